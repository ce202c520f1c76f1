# conda env create -f environment.yml; the versions are those of requirements.lock.
name: aqspp
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
