title: The lightest damper for a floor under rhythmic loading

# A bare number is SI. Any number may carry a unit, and a frequency must.
structure:
  type: plate
  size: [9 m, 12 m]
  thickness: 0.18 m
  youngs_modulus: 32 GPa
  poisson_ratio: 0.2
  density: 2500 kg/m^3
  added_mass: 80 kg/m^2         # finishes and people
  edges: SSSS                   # S simple, C clamped or F free, for x = 0, y = 0, x = a and y = b
  damping: {type: modal, ratio: 2 %}

points:
  centre: {x: 4.5 m, y: 6 m}

devices:
  - type: tmd
    at: centre                  # or let it move: {x: {min: 2 m, max: 7 m}, y: 6 m}
    # A range is a design variable, which `tmd optimize` chooses.
    mass: {min: 50 kg, max: 3000 kg}
    frequency_ratio: {min: 0.7, max: 1.1}
    damping_ratio: {min: 2 %, max: 35 %}

loads:
  # The second harmonic of a group that exercises. At one place it would be a force.
  - {type: harmonic, at: surface, amplitude: 30 Pa, frequency: {mode: 1}}

# `band` is the worst steady response as the load's frequency runs over this range.
spectrum: {from: 3.5 Hz, to: 6.5 Hz}

limits:
  - band.acceleration.centre <= 0.05 g

optimize:
  minimize: device.mass
