# Friction that never slips.
structure: {type: oscillator, mass: 100 t, frequency: 0.5 Hz, damping: {type: modal, ratio: 1 %}}
devices: [{type: tmd, at: 1, mass: 5 t, stiffness: 45 kN/m, friction: 1e9}]
loads: [{type: harmonic, at: 1, amplitude: 2 kN, frequency: 0.5 Hz}]
