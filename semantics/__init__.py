from semantics.errors import LtacError, SourceError
