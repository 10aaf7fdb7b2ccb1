site_name: mindelec_mad
use_directory_urls: false  # so that the site opens straight from the disk
theme: {name: readthedocs, highlightjs: false}
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation: {anchors: warn, omitted_files: warn, unrecognized_links: warn}
nav:
  - Start: [index.md, tutorial.md, study.md, gallery.md]
  - Guides: [families.md, geometry.md, solving.md, quantities.md, fitting.md, sweeping.md, surrogates.md, comparing.md, building.md, mindspore.md, devices.md, troubleshooting.md]
  - The paper: [results.md, method.md, reproducing.md, protocol.md, maxwell.md, mindelec.md]
  - Reference: [api.md, configuration.md, files.md, engine.md, linear.md, references.md, speed.md]
  - Contributing: [CONTRIBUTING.md, architecture.md, CHANGELOG.md]
