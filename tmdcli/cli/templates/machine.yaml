title: A damper for a machine that runs through resonance

# A number with no unit is in SI. Any number may carry a unit, and a frequency must.
structure:
  type: oscillator              # the machine on its mounts; `matrices` takes a larger model
  mass: 4 t
  frequency: 900 rpm
  damping: {type: modal, ratio: 2 %}

devices:
  - type: tmd
    at: 1
    mass: 200 kg
    # A range is a design variable, which `tmd optimize` chooses.
    frequency: {min: 10 Hz, max: 20 Hz}
    damping_ratio: {min: 2 %, max: 40 %}

loads:
  # The rotor's mass times its eccentricity: the force grows with the square of the speed.
  - {type: harmonic, at: 1, unbalance: 0.5 kg*m, frequency: 900 rpm}

# `band` is the worst steady response as the speed runs over this range.
spectrum: {from: 500 rpm, to: 1500 rpm}

uncertainty:
  structure.stiffness: [0.9, 1, 1.1]    # the mounts are known to within 10 %

limits:
  - max(band.stroke) <= 4 mm

optimize:
  minimize: max(band.displacement.1)
