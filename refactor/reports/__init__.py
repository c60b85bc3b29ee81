"""Results as text, JSON, HTML and pictures. Whatever users wrote stays text in each."""
