# Every config key is stated here, once. After an edit, run `python docs/write_keys.py`, which
# rewrites config/config.yaml and the table of keys in docs/configuration.md.
#
#   description   Markdown. Its first sentence is also the help of the key's flag.
#   examples      For a key with no default: what config/config.yaml shows.
#   x-argument    The key's name as an argument. `splinter interpolate` gets a flag of that name.
#   x-metavar     What --help calls the flag's value.
#   x-form        time or angle: a number that may also be given as a date, or in degrees.
#   x-unit        The unit to which an astropy Quantity is converted.
#   x-alias       Another name for the key.
#   x-report      When the report lists a top-level key: always (the default), never, if-set or
#                 with-strain. The report keeps the order of this file.
#
# An optional step's block has `type: [boolean, object]`, and `true` means all its defaults.
$schema: https://json-schema.org/draft/2020-12/schema
title: SplInter configuration
$defs:
  paths: &paths {type: array, minItems: 1, items: {type: string, minLength: 1}}
  word: &word {type: [string, "null"], minLength: 1, default: null}
  gps: &gps {type: [number, "null"], minimum: 0, maximum: 1.0e+10, default: null, x-form: time}
  seconds: &seconds {type: integer, minimum: 4, maximum: 86400}
  pair: &pair {minItems: 2, maxItems: 2, items: {type: number, minimum: 0, maximum: 1.0e+6}}
  # Under 3 sigma, a pass would cut into the noise itself and bias sigma_k.
  threshold: &threshold {type: [number, "null"], minimum: 3, maximum: 1.0e+9}
type: object
additionalProperties: false
required: [detectors, targets]
properties:
  detectors:
    description: Any of H1, H2, L1, V1, K1 and G1
    type: object
    minProperties: 1
    additionalProperties: false
    x-report: never
    properties:
      H1: &detector
        type: object
        additionalProperties: false
        properties:
          sfts:
            description: "[SFTs](inputs.md#sfts): folders, files, globs, lists or LAL caches"
            <<: *paths
            examples: [[data/H1]]
            x-argument: sfts
            x-metavar: X...
          strain:
            description: >-
              [Strain](strain.md), in place of `sfts`: files, URLs, or a run such as `gwosc:O3a`
            <<: *paths
            x-argument: strain
            x-metavar: X...
          channel:
            description: The strain's channel or dataset, where the file leaves a choice
            <<: *word
            x-argument: channel
            x-metavar: NAME
          quality:
            description: >-
              The strain's flag of science time. `null` takes `CW_CAT1` where the files have it,
              else `CBC_CAT1`
            <<: *word
          segments:
            description: >-
              A [list of science segments](inputs.md#segment-lists). Without one, each unbroken
              stretch of SFTs is a segment
            type: [string, "null"]
            default: null
            x-argument: segments
            x-metavar: FILE
          window:
            description: >-
              For SFTs that do not state theirs: `rectangular`, `hann` or `tukey BETA`. `null` takes
              none, with a warning
            type: [string, object, "null"]
            default: null
            x-argument: window
          valid_band:
            description: >-
              The lowest and highest Hz at which the data can be trusted. `null` takes
              [what is known](strain.md#the-valid-band) of the detector and the sample rate
            x-unit: Hz
            type: [array, "null"]
            <<: *pair
            default: null
            x-argument: valid_band
            x-metavar: LOW HIGH
          lines:
            description: >-
              [Lists of known lines](inputs.md#line-lists). They flag targets, and veto a search's peaks
            type: array
            items: {type: string, minLength: 1}
            default: []
      H2: *detector
      L1: *detector
      V1: *detector
      K1: *detector
      G1: *detector
  targets:
    description: >-
      [Par files](par-files.md), folders of them, globs, psrcat's files, and
      [candidate tables](inputs.md#candidate-tables)
    <<: *paths
    examples: [[pulsars]]
    x-argument: targets
    x-metavar: X...
    x-report: never
  duplicates:
    description: >-
      `best` takes, of several par files for one pulsar, [the one that best covers the
      data](par-files.md#several-files-for-one-pulsar). `refuse` makes them an error
    enum: [refuse, best]
    default: refuse
    x-argument: duplicates
    x-report: never
  output:
    description: The [output folder](outputs.md)
    type: string
    minLength: 1
    default: results
    x-argument: output
    x-metavar: DIR
    x-report: never
  harmonics:
    description: >-
      Multiples of the spin frequency. They need not be whole. `[1, 2]` serves a dual-harmonic search
    type: array
    minItems: 1
    maxItems: 100
    uniqueItems: true
    items: {type: number, minimum: 0.001, maximum: 1000}
    default: [2]
    x-argument: harmonics
    x-metavar: N...
  bandwidth:
    description: >-
      Hz around the signal, for the fit and the noise estimate. It must span 16 bins, so 0.3 serves
      SFTs of 53 s or more
    x-unit: Hz
    type: number
    exclusiveMinimum: 0
    maximum: 100
    default: 0.3
    x-argument: bandwidth
    x-metavar: HZ
  noise:
    description: >-
      `auto`, or `white` for the paper's estimator alone. `auto` models
      [lines, colour and transients](method.md#noise-that-is-not-white) wherever the band is not white
    enum: [auto, white]
    default: auto
    x-argument: noise
  shape:
    description: >-
      The [signal's shape](method.md#signal-shape): `auto`, `exact`, or the paper's `sinc`,
      `fresnel` or `mixed`
    enum: [auto, sinc, fresnel, mixed, exact]
    default: auto
    x-argument: shape
  outliers:
    description: >-
      The [three outlier passes](method.md#outlier-passes). Thresholds are in standard deviations,
      and `null` switches a pass off
    type: object
    additionalProperties: false
    default: {}
    x-argument: outliers
    properties:
      spectrum:
        description: Threshold of pass 1. At least 3
        <<: *threshold
        default: 10
        x-argument: outliers_spectrum
      residual:
        description: Threshold of pass 2. At least 3
        <<: *threshold
        default: 5
        x-argument: outliers_residual
      stream:
        description: Threshold of pass 3
        type: [number, "null"]
        exclusiveMinimum: 1
        maximum: 1.0e+9
        default: 5
        x-argument: outliers_stream
      stream_rule:
        description: "Rule of pass 3: `robust` or `paper`"
        enum: [robust, paper]
        default: robust
        x-argument: stream_rule
  make_sfts:
    description: How SFTs are made from strain
    type: object
    additionalProperties: false
    default: {}
    x-report: with-strain
    properties:
      length:
        description: Seconds in an SFT made from strain
        x-unit: s
        <<: *seconds
        default: 1800
        x-argument: sft_length
        x-metavar: S
      shortest:
        description: The fewest seconds in a segment's last SFT. It never exceeds `length`
        x-unit: s
        <<: *seconds
        default: 120
      band:
        description: "`[lowest, highest]` Hz to store for later targets, besides what these need"
        x-unit: Hz
        type: [array, "null"]
        <<: *pair
        default: null
      high_pass:
        description: The high-pass filter's corner, in Hz
        x-unit: Hz
        type: [number, "null"]
        minimum: 0
        maximum: 1000
        default: 10
      gating:
        description: Gate loud transients
        type: boolean
        default: true
  downloads:
    description: How [strain on a server](strain.md#strain-that-is-not-on-the-disk) is fetched
    type: object
    additionalProperties: false
    default: {}
    x-report: never
    properties:
      parallel:
        description: The most downloads at once, in the whole run
        type: integer
        minimum: 1
        maximum: 1000
        default: 8
      patience:
        description: Minutes of waiting for a server that fails, since a request last made progress
        x-unit: min
        type: number
        minimum: 0
        maximum: 100000
        default: 60
  start:
    description: Use no data before this GPS time, or date in UTC such as `2019-04-01 15:00`
    <<: *gps
    x-argument: start
    x-metavar: TIME
    x-report: if-set
  end:
    description: Use no data after this GPS time or date
    <<: *gps
    x-argument: end
    x-metavar: TIME
    x-report: if-set
  substitute_ephemeris:
    description: >-
      Such as `DE440`, for par files whose ephemeris is neither shipped nor in `ephemerides`
    enum: [DE200, DE405, DE421, DE430, DE435, DE436, DE440, null]
    default: null
    x-argument: substitute_ephemeris
    x-metavar: NAME
    x-report: if-set
  ephemerides:
    description: >-
      [Other ephemerides](#other-ephemerides), by name: a JPL kernel, or LALSuite's two tables.
      Such as `{DE438: de438.bsp}`, or `{DE438: [earth.dat.gz, sun.dat.gz]}`
    type: object
    default: {}
    additionalProperties:
      type: [string, array, object]
      minLength: 1
      minItems: 1
      maxItems: 2
      items: &ephemeris_file {type: string, minLength: 1}
      required: [earth, sun]
      additionalProperties: false
      properties: {earth: *ephemeris_file, sun: *ephemeris_file}
    x-argument: ephemerides
    x-metavar: NAME=FILE...
    x-report: if-set
  formats:
    description: "The streams' files: `text`, `cwinpy`, both or none. `[]` keeps only the archive"
    type: array
    uniqueItems: true
    items: {enum: [text, cwinpy]}
    default: [text]
    x-argument: formats
    x-metavar: NAME...
    x-report: never
  verify_checksums:
    description: Verify each SFT's checksum. `false` reads only the bins in use
    type: boolean
    default: true
    x-argument: verify_checksums
  skip_bad_inputs:
    description: Go on without bad SFTs, strain and target files, and list them in `notes.txt`
    type: boolean
    default: false
    x-argument: skip_bad_inputs
  limits:
    description: >-
      Also write [upper limits](limits.md), in `limits.csv`. Give `true`, or a mapping with any of
      the keys below
    type: [boolean, object]
    additionalProperties: false
    default: false
    x-argument: limits
    properties:
      h0_range:
        description: The range of the flat prior
        type: array
        <<: *pair
        default: [0, 1.0e-21]
      orientations:
        description: "By target, such as `{J0534+2200: {iota: 1.085, psi: 125 deg}}`"
        type: object
        default: {}
        additionalProperties:
          type: object
          additionalProperties: false
          required: [psi]  # and one of iota and cos_iota
          properties:
            iota: {type: number, minimum: 0, maximum: 3.1416, x-form: angle}
            cos_iota: {type: number, minimum: -1, maximum: 1, x-alias: cosiota}
            psi: {type: number, minimum: -6.2832, maximum: 6.2832, x-form: angle}
            iota_error: &angle_error {type: number, minimum: 0, maximum: 1, default: 0.0, x-form: angle}
            psi_error: *angle_error
            either_sense: {type: boolean, default: false}
      properties:
        description: >-
          A [table](limits.md#distances-and-spin-down) of `name`, `distance` and `intrinsic_spin_down`,
          which overrides the par files
        type: [string, "null"]
        minLength: 1
        default: null
      glitch_phase:
        description: >-
          `free` lets the wave's phase jump at each [glitch of the pulsar](limits.md#glitches) in the
          data. `fixed` trusts the par file's phase
        enum: [free, fixed]
        default: free
      sky_shifts:
        description: >-
          Sky shifts for each target, such as 1000. They give the significance in the data's own noise
        type: integer
        minimum: 0
        maximum: 1000000
        default: 0
        x-argument: sky_shifts
        x-metavar: N
  search:
    description: >-
      Also [search around each target](search.md), and write `search.csv`. Give `true`, or a mapping
      with any of the keys below. Widths are half-widths, and are the wave's
    type: [boolean, object]
    additionalProperties: false
    default: false
    x-argument: search
    properties:
      relative:
        description: >-
          A pulsar's width in frequency and spin-down, as a share of each. Three standard deviations
          of the par file's are taken if they are wider
        type: number
        minimum: 0
        maximum: 0.1
        default: 1.0e-3
      frequency:
        description: A width in Hz that replaces it
        x-unit: Hz
        type: [number, "null"]
        minimum: 0
        maximum: 10
        default: null
      f1dot:
        description: A width in Hz/s that replaces it
        x-unit: Hz / s
        type: [number, "null"]
        minimum: 0
        maximum: 1.0e-6
        default: null
      f2dot:
        description: The width in the second derivative, in Hz/s²
        x-unit: Hz / s2
        type: number
        minimum: 0
        maximum: 1.0e-12
        default: 0
      sky:
        description: The width east and north, in radians
        type: number
        minimum: 0
        maximum: 0.1
        default: 0
        x-form: angle
      mismatch:
        description: The most of its 2F that a signal may lose on the grid, before it is refined
        type: number
        minimum: 0.01
        maximum: 0.5
        default: 0.2
      most_templates:
        description: A larger grid is searched by a ladder of semicoherent stages, and gives no limit
        type: number
        minimum: 1000
        maximum: 1.0e+13
        default: 3.0e+10
      only:
        description: The names of the targets to search. `null` takes all
        type: [array, "null"]
        items: {type: string}
        minItems: 1
        default: null
  jobs:
    description: How the work is divided
    type: object
    additionalProperties: false
    default: {}
    x-report: never
    properties:
      batch_size:
        description: Targets in a task
        type: integer
        minimum: 1
        maximum: 100000
        default: 2000
        x-argument: batch_size
      max_segment_hours:
        description: Longer segments are split
        x-unit: h
        type: number
        minimum: 0.01
        maximum: 1.0e+6
        default: 48
      pack_days:
        description: One task for all the SFTs in each span of this many days, such as 30
        x-unit: d
        type: [number, "null"]
        minimum: 0.001
        maximum: 1.0e+5
        default: null
      bundle:
        description: Small tasks share a job. `false` gives each task, and so each segment, its own
        type: boolean
        default: true
