title: The lightest damper for a steel chimney that sheds vortices

# A number with no unit is in SI. Any number may carry a unit, and a frequency must.
structure:
  type: beam                    # x is the height
  length: 50 m
  youngs_modulus: 210 GPa
  second_moment: 0.02 m^4
  mass_per_length: 380 kg/m
  supports: [fixed, free]
  damping: {type: modal, log_decrement: 0.015}

points:
  top: {x: 50 m}

devices:
  - type: tmd
    at: top
    # A range is a design variable, which `tmd optimize` chooses.
    mass: {min: 10 kg, max: 1500 kg}
    frequency_ratio: {min: 0.8, max: 1.1}
    damping_ratio: {min: 2 %, max: 30 %}

loads:
  - {type: vortex, diameter: 1.6 m}   # at the first mode's critical speed

uncertainty:
  structure.stiffness: [0.9025, 1, 1.1025]   # the built frequency may be 5 % off

limits:
  - max(extreme.displacement.top) <= 40 mm
  - max(extreme.stroke) <= 150 mm
  - min(effective_damping.1) >= 2 %   # well clear of lock-in

optimize:
  minimize: device.mass
