# A 10 m pinned beam whose supports are springs of 1e36, as Abaqus writes them.
# The frequencies are those of the bare beam: its damper splits the first mode into 6.64 and 7.65 Hz.
structure:
  type: matrices
  mass: {unit: kg, file: M.mtx}
  stiffness: {unit: N/m, file: K.mtx}
  damping: {type: modal, ratio: 2 %}
devices: [{type: tmd, at: 5, mass: 100 kg, tuning: den_hartog}]
loads: [{type: harmonic, at: 5, amplitude: 1 kN, frequency: {mode: 1}}]
expect:
  modal:
    - uncontrolled.mode.frequency.1 == 7.200 Hz +- 0.1 %
    - uncontrolled.mode.frequency.2 == 28.91 Hz +- 0.1 %
