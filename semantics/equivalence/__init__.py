"""Whether two tactics can be told apart: by trying stand-ins, and by proof."""
