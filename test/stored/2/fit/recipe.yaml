datasets:
  flowering:
    dataset: Observations
    file: /tmp/data/flowering.csv
  weather:
    dataset: NetCDF
    files:
    - /tmp/data/grid.nc
    variables:
    - tg
    points:
      source: flowering
    keep_grid_location: false
