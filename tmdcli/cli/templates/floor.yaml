title: The lightest dampers for a floor under footfall

# A number with no unit is in SI. Any number may carry a unit, and a frequency must.
structure:
  type: plate
  size: [11 m, 12 m]
  thickness: 0.18 m
  youngs_modulus: 32 GPa
  poisson_ratio: 0.2
  density: 2500 kg/m^3
  added_mass: 80 kg/m^2         # finishes and people
  edges: SSSS                   # S simple, C clamped or F free, for x = 0, y = 0, x = a and y = b
  damping: {type: modal, ratio: 2 %}

devices:
  # `tmd optimize` chooses how many there are, and the place, mass and tuning of each. A number that you give is kept.
  - {type: tmd, at: auto, count: {max: 2}}   # or keep to a part: at: {auto: {x: [2 m, 7 m]}}

loads:
  # One walker at the worst place and pace, with the load factors of SCI P354. `at` or `over` narrows the place.
  - {type: footfall, pace: {from: 1.8 Hz, to: 2.2 Hz}}

uncertainty:
  structure.stiffness: [0.9025, 1, 1.1025]   # the built frequency may be 5 % off

limits:
  - max(response_factor) <= 8   # usual for an office, anywhere on the floor

optimize:
  minimize: device.mass
