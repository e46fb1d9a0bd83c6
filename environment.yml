# conda env create -f environment.yml, in a clone.
name: splinter
channels: [conda-forge, nodefaults]
dependencies:
  - python >=3.11
  - pip
  - pip:
      - .
