title: A damper for a tower known by its modes, under wind

# A number with no unit is in SI. Any number may carry a unit, and a frequency must.
structure:
  type: modes                   # from a finite-element program or a test
  frequencies: [0.42 Hz, 2.3 Hz, 6.1 Hz]
  modal_masses: [38 t, 31 t, 29 t]      # for the shapes as they are scaled below
  shapes:                       # each point's ordinate in each mode; or {file: shapes.csv}
    top: [1.0, 1.0, 1.0]
    platform: [0.72, -0.05, -0.52]
    middle: [0.34, -0.71, 0.02]
  damping: {type: modal, ratio: 0.8 %}

devices:
  - type: tmd
    at: {choose: 1, from: [top, platform]}   # or simply: top
    mass: 1.2 t
    # A range is a design variable, which `tmd optimize` chooses.
    frequency_ratio: {min: 0.8, max: 1.1}
    damping_ratio: {min: 2 %, max: 30 %}

loads:
  # Gusts, as the one-sided power spectrum of a force, in N^2/Hz.
  - type: psd
    at: top
    frequencies: {unit: Hz, values: [0.01, 0.1, 0.3, 1, 3]}
    values: [4e7, 1e7, 2e6, 3e5, 5e4]

limits:
  - sigma.stroke <= 50 mm       # `sigma` is a standard deviation

optimize:
  minimize: sigma.acceleration.top
