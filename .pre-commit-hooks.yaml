- id: papkit-validate
  name: papkit validate
  description: "Checks each pre-analysis plan, that is, each YAML file with `papkit: 1` at its top level."
  entry: python -m papkit.cli.hook
  language: python
  types: [yaml]
