# Relative paths start at this file. Only `detectors` and `targets` are required;
# every other value here is the default.

detectors:                   # Any of H1, H2, L1, V1, K1 and G1
  H1:
    sfts: [data/H1]          # SFTs: folders, files, globs, lists or LAL caches
    # strain: []             # Strain, in place of sfts: files, URLs, or a run such as gwosc:O3a
    channel: null            # The strain's channel or dataset, where the file leaves a choice
    quality: null            # The strain's flag of science time. null takes CW_CAT1 where the files
                             # have it, else CBC_CAT1
    segments: null           # A list of science segments. Without one, each unbroken stretch of
                             # SFTs is a segment
    window: null             # For SFTs that do not state theirs: rectangular, hann or tukey BETA.
                             # null takes none, with a warning
    valid_band: null         # The lowest and highest Hz at which the data can be trusted. null
                             # takes what is known of the detector and the sample rate
    lines: []                # Lists of known lines. They flag targets, and veto a search's peaks

targets: [pulsars]           # Par files, folders of them, globs, psrcat's files, and candidate
                             # tables
duplicates: refuse           # best takes, of several par files for one pulsar, the one that best
                             # covers the data. refuse makes them an error
output: results              # The output folder
harmonics: [2]               # Multiples of the spin frequency. They need not be whole. [1, 2]
                             # serves a dual-harmonic search
bandwidth: 0.3               # Hz around the signal, for the fit and the noise estimate. It must
                             # span 16 bins, so 0.3 serves SFTs of 53 s or more
noise: auto                  # auto, or white for the paper's estimator alone. auto models lines,
                             # colour and transients wherever the band is not white
shape: auto                  # The signal's shape: auto, exact, or the paper's sinc, fresnel or
                             # mixed

outliers:                    # The three outlier passes. Thresholds are in standard deviations, and
                             # null switches a pass off
  spectrum: 10               # Threshold of pass 1. At least 3
  residual: 5                # Threshold of pass 2. At least 3
  stream: 5                  # Threshold of pass 3
  stream_rule: robust        # Rule of pass 3: robust or paper

make_sfts:                   # How SFTs are made from strain
  length: 1800               # Seconds in an SFT made from strain
  shortest: 120              # The fewest seconds in a segment's last SFT. It never exceeds length
  band: null                 # [lowest, highest] Hz to store for later targets, besides what these
                             # need
  high_pass: 10              # The high-pass filter's corner, in Hz
  gating: true               # Gate loud transients

downloads:                   # How strain on a server is fetched
  parallel: 8                # The most downloads at once, in the whole run
  patience: 60               # Minutes of waiting for a server that fails, since a request last made
                             # progress

start: null                  # Use no data before this GPS time, or date in UTC such as 2019-04-01
                             # 15:00
end: null                    # Use no data after this GPS time or date
substitute_ephemeris: null   # Such as DE440, for par files whose ephemeris is neither shipped nor
                             # in ephemerides
ephemerides: {}              # Other ephemerides, by name: a JPL kernel, or LALSuite's two tables.
                             # Such as {DE438: de438.bsp}, or {DE438: [earth.dat.gz, sun.dat.gz]}
formats: [text]              # The streams' files: text, cwinpy, both or none. [] keeps only the
                             # archive
verify_checksums: true       # Verify each SFT's checksum. false reads only the bins in use
skip_bad_inputs: false       # Go on without bad SFTs, strain and target files, and list them in
                             # notes.txt

limits: false                # Also write upper limits, in limits.csv. Give true, or a mapping with
                             # any of the keys below
#  h0_range: [0, 1.0e-21]    # The range of the flat prior
#  orientations: {}          # By target, such as {J0534+2200: {iota: 1.085, psi: 125 deg}}
#  properties: null          # A table of name, distance and intrinsic_spin_down, which overrides
                             # the par files
#  glitch_phase: free        # free lets the wave's phase jump at each glitch of the pulsar in the
                             # data. fixed trusts the par file's phase
#  sky_shifts: 0             # Sky shifts for each target, such as 1000. They give the significance
                             # in the data's own noise

search: false                # Also search around each target, and write search.csv. Give true, or a
                             # mapping with any of the keys below. Widths are half-widths, and are
                             # the wave's
#  relative: 0.001           # A pulsar's width in frequency and spin-down, as a share of each.
                             # Three standard deviations of the par file's are taken if they are
                             # wider
#  frequency: null           # A width in Hz that replaces it
#  f1dot: null               # A width in Hz/s that replaces it
#  f2dot: 0                  # The width in the second derivative, in Hz/s²
#  sky: 0                    # The width east and north, in radians
#  mismatch: 0.2             # The most of its 2F that a signal may lose on the grid, before it is
                             # refined
#  most_templates: 30000000000 # A larger grid is searched by a ladder of semicoherent stages, and
                             # gives no limit
#  only: null                # The names of the targets to search. null takes all

jobs:                        # How the work is divided
  batch_size: 2000           # Targets in a task
  max_segment_hours: 48      # Longer segments are split
  pack_days: null            # One task for all the SFTs in each span of this many days, such as 30
  bundle: true               # Small tasks share a job. false gives each task, and so each segment,
                             # its own
