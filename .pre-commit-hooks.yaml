- id: ltac-check
  name: ltac check
  description: Report likely bugs, type errors and available rewrites in Ltac.
  entry: ltac check
  language: python
  files: \.v$
  require_serial: true
- id: ltac-fix
  name: ltac fix
  description: Apply the proved rewrites.
  entry: ltac fix --write
  language: python
  files: \.v$
  require_serial: true
