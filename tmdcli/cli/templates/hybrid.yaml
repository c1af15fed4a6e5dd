title: The lightest hybrid damper for a tower, within its actuator's force and through a power cut

# A number with no unit is in SI. Any number may carry a unit, and a frequency must.
structure:
  type: oscillator                  # the tower's first mode, with its modal mass at the top
  mass: 20000 t
  frequency: 0.2 Hz
  damping: {type: modal, ratio: 1 %}

devices:
  - type: tmd
    at: 1
    # A range is a design variable, which `tmd optimize` chooses.
    mass_ratio: {min: 0.05 %, max: 5 %}
    frequency_ratio: 0.99
    damping_ratio: 6 %
    control:
      type: lqr
      scales:                       # the size that each signal may reach; only their ratios matter
        displacement.1: {min: 0.1 mm, max: 1 m}
        stroke: {min: 3 mm, max: 30 m}
        control_force: 12 kN
      sensors:                      # each signal, and its noise in SI units squared per Hz
        acceleration.1: 1e-8
        stroke: 1e-8
      disturbance: {at: 1, level: 4e+10}   # the force that the law expects, in N^2/Hz
      bandwidth: 10 Hz              # of the actuator

load_cases:
  powered:
    # The wind's modal force, in N^2/Hz.
    loads: [{type: psd, at: 1, frequencies: [0 Hz, 1 Hz], values: [4e+10, 4e+10]}]
    limits:
      - max(sigma.displacement.1) <= 14 mm
      - max(sigma.stroke) <= 0.3 m
      - max(sigma.control_force) <= 12 kN
      - min(stability.gain_margin) >= 2
  power_cut:
    control: false
    loads: [{type: psd, at: 1, frequencies: [0 Hz, 1 Hz], values: [4e+10, 4e+10]}]
    limits: [max(sigma.stroke) <= 0.3 m]

uncertainty:
  structure.stiffness: [0.9025, 1, 1.1025]   # the built frequency may be 5 % off

optimize:
  minimize: device.mass
