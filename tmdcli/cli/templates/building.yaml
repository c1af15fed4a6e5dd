title: A roof damper for a building under earthquakes

# A number with no unit is in SI. Any number may carry a unit, and a frequency must.
structure:
  type: shear_building
  storeys: 12
  mass: 420 t                   # one value, or a list from the bottom up
  stiffness: 900 MN/m           # of each storey, in shear
  height: 3.2 m
  damping: {type: rayleigh, ratio: 2 %, modes: [1, 3]}

devices:
  - type: tmd
    at: 12                      # or [10, 12], or all, or {choose: 2, from: all}
    mass_ratio: 2 %             # or mass: 100 t
    mass_basis: total
    # A range is a design variable, which `tmd optimize` chooses.
    frequency_ratio: {min: 0.7, max: 1.2}
    damping_ratio: {min: 2 %, max: 40 %}

loads:
  # Random ground motions. For real ones: {type: record, file: "records/*.AT2"}
  - type: kanai_tajimi
    ground_frequency: 15 rad/s
    ground_damping: 60 %
    pga: 0.3 g
    duration: 30 s
    dt: 0.02 s
    envelope: {rise: 2 s, hold: 12 s, decay: 6 s}
    realizations: 10            # a design for one signal fits that signal alone

limits:
  - max(peak.stroke) <= 0.6 m   # under the worst motion; without max(...) it is the mean
  - {code: NBR 15421, category: II}   # storey drift

optimize:
  minimize: peak.displacement.12
