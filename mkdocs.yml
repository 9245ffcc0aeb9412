site_name: qwref
theme:
  name: material
  font: false
validation:
  anchors: warn
  omitted_files: warn
markdown_extensions:
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            show_root_full_path: false
            heading_level: 3
            filters: ["!^_"]
nav:
  - Home: index.md
  - Tutorials:
      - A backend: tutorials/backend.md
      - Gate-level simulators: tutorials/gate-simulators.md
      - Block encodings: tutorials/block-encodings.md
  - Guides:
      - Verifying: guides/verifying.md
      - Outcomes and compilers: guides/outcomes.md
      - Continuous integration: guides/ci.md
      - Your own circuits: guides/own-circuits.md
      - Your own properties: guides/own-properties.md
      - Your own adder: guides/own-adder.md
      - Other languages: guides/other-languages.md
      - Walk and solver: guides/solver.md
      - Noise: guides/noise.md
      - Benchmarks: guides/benchmarks.md
      - Cost: guides/cost.md
  - Reference:
      - Glossary: reference/glossary.md
      - Reports: reference/reports.md
      - Protocol: reference/protocol.md
      - Properties: reference/properties.md
      - Faults: reference/faults.md
      - Encodings: reference/encodings.md
      - Matrices: reference/matrices.md
      - Gates: reference/gates.md
      - Adapters: reference/adapters.md
      - Ops: reference/ops.md
      - API: reference/api.md
  - Explanation:
      - Performance: explanation/performance.md
      - Findings: explanation/findings.md
      - Corrections: explanation/corrections.md
      - Architecture: explanation/architecture.md
