title: The lightest dampers for a footbridge under a crowd

# A number with no unit is in SI. Any number may carry a unit, and a frequency must.
structure:
  type: beam
  length: 36 m                  # or spans: [30 m, 36 m], with a support for each joint
  youngs_modulus: 210 GPa
  second_moment: 0.014 m^4
  mass_per_length: 1100 kg/m
  supports: [pinned, pinned]    # pinned, fixed or free
  damping: {type: modal, ratio: 0.5 %}

devices:
  # `tmd optimize` chooses how many there are, and the place, mass and tuning of each. A number that you give is kept.
  - {type: tmd, at: auto, count: {max: 2}}

loads:
  # The stream of pedestrians of HIVOSS. The classes run from TC1, a group of 15, to TC5, a crush.
  - {type: crowd, class: TC2, width: 3 m}

uncertainty:
  structure.stiffness: [0.9025, 1, 1.1025]   # the built frequency may be 5 % off

limits:
  - {code: HIVOSS, class: CL1}  # the best comfort, anywhere on the deck and in every variant
  - max(band.stroke) <= 30 mm

optimize:
  minimize: device.mass
