# Joins flowering dates with the weather at their places and years. `npm run sample` runs this on invented data.
datasets:
  flowering:
    dataset: Observations
    file: sample/flowering.csv
  weather:
    dataset: E-OBS
    years: [2000, 2002]
    variables: [mean_temperature, minimum_temperature]
    grid_resolution: 0.25deg
    points: { source: flowering }
    area: { name: Germany, bbox: [5.98865807458, 47.3024876979, 15.0169958839, 54.983104153] }
    resample: { frequency: M, operator: mean }
    features:
      - { name: chill_days, variable: mean_temperature, operator: days_below, threshold: 5, from: "11-01", to: "02-28" }
      - { name: heat_sum, variable: mean_temperature, operator: degree_days, threshold: 5, to: { column: day } }
