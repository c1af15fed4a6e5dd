title: Two storeys under every kind of load
structure: {type: shear_building, storeys: 2, mass: 100 t, stiffness: 40 MN/m, height: 3 m, damping: {type: rayleigh, ratio: 5 %}}
devices:
  - {type: tmd, at: 2, mass: 8 t, frequency_ratio: 0.95, damping_ratio: 10 %}
loads:
  - {type: harmonic, at: 2, amplitude: 10 kN, frequency: 2 Hz}
  - {type: kanai_tajimi, ground_frequency: 12 rad/s, ground_damping: 0.6, pga: 0.1 g, duration: 1 s, dt: 0.02 s}
limits: [peak.stroke <= 1 m, band.stroke <= 1 m]
simulate: {dt: 0.02 s, duration: 1 s}
spectrum: {points: 5, periods: [0.5, 1]}
