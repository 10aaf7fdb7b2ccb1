site_name: mindelec_mad
use_directory_urls: false  # so that the site opens straight from the disk
theme: {name: readthedocs, highlightjs: false}
hooks: [docs/hooks.py]
exclude_docs: hooks.py
validation: {anchors: warn, omitted_files: warn, unrecognized_links: warn}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: true
            members_order: source
            filters: ["!^_", "^__call__$"]
nav:
  - index.md
  - Using it: [tutorial.md, families.md, gallery.md, solving.md, fitting.md, sweeping.md]
  - Research and MindSpore: [comparing.md, building.md, mindspore.md, mindelec.md]
  - Look-up: [files.md, troubleshooting.md, api.md, configuration.md, devices.md]
  - The paper: [method.md, maxwell.md, engine.md, reproducing.md, protocol.md, results.md, speed.md, references.md]
  - architecture.md
