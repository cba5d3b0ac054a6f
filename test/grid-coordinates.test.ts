// Projected, rotated and curvilinear grids, and lists of stations, with the metadata that real files have.
// Each cell's value is its index, plus 100 for each day after the first.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { sequence } from "../examples/write-grid.js";
import { NetCDF } from "../src/index.js";
import { type Variable, writeClassic } from "./support/classic.js";
import { save, scratch } from "./support/files.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";

const time: Variable = ["time", [0, 1], { units: "days since 2001-01-01" }];
const VALUES = [...sequence(0, 12, 1), ...sequence(100, 12, 1)];
const grid = (variables: Record<string, Variable>, attributes = {}, options = {}) =>
  writeClassic({ time: 2, y: 3, x: 4 }, { time, v: ["time y x", VALUES, attributes], ...variables }, options);
const axes = (x: number[], y: number[], attributes = {}): Record<string, Variable> => ({
  x: ["x", x, attributes],
  y: ["y", y, attributes],
});
const centres = (centre, dimensions = "y x", [lon, lat] = ["lon", "lat"]): Record<string, Variable> => {
  const all = sequence(0, dimensions.includes("time") ? 24 : 12, 1).map((cell) =>
    centre(cell % 4, Math.floor(cell / 4) % 3, cell >= 12),
  );
  return {
    [lon]: [dimensions, all.map(([x]) => x), { units: "degrees_east" }],
    [lat]: [dimensions, all.map(([, y]) => y), { units: "degrees_north" }],
  };
};
const load = (files: string, points, options = {}) =>
  new NetCDF({ files, variables: ["v"], points, ...options }).load(silent);

// The Ordnance Survey's worked example: the longitude and latitude (OSGB36) of 651409.903 E, 313177.270 N.
const CAISTER = [1 + 43 / 60 + 4.5177 / 3600, 52 + 39 / 60 + 27.2531 / 3600];
const BRITISH = {
  grid_mapping_name: "transverse_mercator",
  semi_major_axis: 6377563.396,
  semi_minor_axis: 6356256.909,
  longitude_of_central_meridian: -2,
  latitude_of_projection_origin: 49,
  scale_factor_at_central_meridian: 0.9996012717,
  false_easting: 400_000,
  false_northing: -100_000,
};
const british = (units = "m", size = 1) =>
  axes(
    sequence(651_409.903 - 10_000, 4, 5000).map((x) => x / size),
    sequence(313_177.27 - 5000, 3, 5000).map((y) => y / size),
    { units },
  );
const gridMapping = (attributes): Record<string, Variable> => ({ crs: ["", [0], attributes] });
const LINKED = { grid_mapping: "crs" };
// With EURO-CORDEX's pole, the rotated origin is at 18 E, 50.75 N.
const POLE = {
  grid_mapping_name: "rotated_latitude_longitude",
  grid_north_pole_latitude: 39.25,
  grid_north_pole_longitude: -162,
};
const OB_TRAN = "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18";
const rotated = (attributes = { units: "degrees" }) => axes([-2, -1, 0, 1], [-1, 0, 1], attributes);
const slanted = (x: number, y: number) => [8 + x + y / 10, 49 + y];
const FILL = 9.969209968386869e36;

describe("the cell in the third column and second row is found", () => {
  const inKm = { ...BRITISH, false_easting: 400, false_northing: -100 };
  test.for([
    ["by a grid mapping", () => grid({ ...british(), ...gridMapping(BRITISH) }, LINKED), CAISTER, []],
    [
      "by a grid mapping that no variable refers to",
      () => grid({ ...british(), ...gridMapping(BRITISH) }),
      CAISTER,
      [],
    ],
    ["in kilometres", () => grid({ ...british("km", 1000), ...gridMapping(inKm) }, LINKED), CAISTER, []],
    [
      "in kilometres, with false easting and northing in metres",
      () => grid({ ...british("km", 1000), ...gridMapping(BRITISH) }, LINKED),
      CAISTER,
      [],
    ],
    [
      "when the 2-D coordinates contain only fill values",
      () => grid({ ...british(), ...gridMapping(BRITISH), ...centres(() => [FILL, FILL]) }, LINKED),
      CAISTER,
      [],
    ],
    [
      "when the 2-D coordinates are rotated coordinates",
      () =>
        grid(
          {
            ...british(),
            ...gridMapping(BRITISH),
            ...centres((x, y) => [x, y], "y x", ["grid_longitude", "grid_latitude"]),
          },
          LINKED,
        ),
      CAISTER,
      [],
    ],
    [
      "by the long form of grid_mapping",
      () =>
        grid(
          { ...rotated(), wgs: ["", [0], { grid_mapping_name: "latitude_longitude" }], pole: ["", [0], POLE] },
          { grid_mapping: "wgs: lat lon pole: x y" },
        ),
      [18, 50.75],
      [],
    ],
    [
      "on a rotated axis that runs through 360",
      () => grid({ ...axes([358, 359, 0, 1], [-1, 0, 1]), ...gridMapping(POLE) }, LINKED),
      [18, 50.75],
      [],
    ],
    [
      "by 2-D coordinates when the axes are in plain degrees",
      () => grid({ ...rotated(), ...centres(slanted) }),
      [10.1, 50],
      [],
    ],
    [
      "by 2-D coordinates when the grid mapping is not CF",
      () =>
        grid({ ...british(), ...gridMapping({ grid_mapping_name: "Oblique (LV95)" }), ...centres(slanted) }, LINKED),
      [10.1, 50],
      [],
    ],
    [
      "by 2-D coordinates that conflict with the grid mapping",
      () => grid({ ...british(), ...gridMapping(BRITISH), ...centres(slanted) }, LINKED),
      [10.1, 50],
      ["COORDINATES_DISAGREE"],
    ],
    [
      "by 2-D coordinates that conflict with axes labelled as longitude and latitude",
      () =>
        grid({
          x: ["x", [-2, -1, 0, 1], { units: "degrees_east" }],
          y: ["y", [-1, 0, 1], { units: "degrees_north" }],
          ...centres(slanted),
        }),
      [10.1, 50],
      ["COORDINATES_DISAGREE"],
    ],
    ["by 2-D coordinates from 0 to 360", () => grid(centres((x, y) => [348 + x + y / 10, 49 + y])), [-9.9, 50], []],
    [
      "by 2-D coordinates that are repeated for each time step",
      () => grid(centres(slanted, "time y x")),
      [10.1, 50],
      [],
    ],
    [
      "in degrees that are labelled as metres",
      () =>
        grid({
          x: ["x", sequence(8.1, 4, 1), { standard_name: "projection_x_coordinate", units: "m" }],
          y: ["y", [49, 50, 51], { standard_name: "projection_y_coordinate", units: "m" }],
        }),
      [10.1, 50],
      ["GRID_GUESSED"],
    ],
    [
      "in degrees, with a grid mapping left over from before regridding",
      () =>
        grid(
          {
            x: ["x", sequence(8.1, 4, 1), { units: "degrees_east" }],
            y: ["y", [49, 50, 51], { units: "degrees_north" }],
            ...gridMapping(BRITISH),
          },
          LINKED,
        ),
      [10.1, 50],
      ["GRID_GUESSED"],
    ],
  ])("%s", async ([, file, point, warnings]) => {
    const table = await load(file(), point, { keepGridLocation: true });
    const [row] = table.toObjects();
    expect(row["v|1"]).toBe(6);
    expect(row["v|2"]).toBe(106);
    expect(codes(table)).toEqual(warnings);
    expect([row.grid_longitude, row.grid_latitude]).toEqual(point.map((degrees) => expect.closeTo(degrees, 6)));
  });

  test.for([
    [27700, british(), CAISTER],
    ["EPSG:27700", british("km", 1000), CAISTER],
    [
      "+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000 +ellps=airy +units=km",
      british("", 1000),
      CAISTER,
    ],
    [OB_TRAN, rotated(), [18, 50.75]],
    ["EPSG:4326", axes(sequence(8.1, 4, 1), [49, 50, 51], { units: "m" }), [10.1, 50]],
  ])("by crs: %s", async ([crs, variables, point]) => {
    const table = await load(grid(variables), point, { crs });
    expect(table.column("v|1")[0]).toBe(6);
    expect(codes(table)).toEqual([]);
  });
});

describe("Lambert projections", () => {
  const axesAround = (x: number, y: number) =>
    axes(sequence(x - 10_000, 4, 5000), sequence(y - 5000, 3, 5000), { units: "m" });
  // The worked example in EPSG Guidance Note 7-2: 5 E, 50 N is at 3962799.45 E, 2999718.85 N.
  const equalArea = {
    grid_mapping_name: "lambert_azimuthal_equal_area",
    semi_major_axis: 6378137,
    inverse_flattening: 298.257222101,
    longitude_of_projection_origin: 10,
    latitude_of_projection_origin: 52,
    false_easting: 4_321_000,
    false_northing: 3_210_000,
  };
  // The worked example in Snyder (1987), Map Projections: 75 W, 35 N is at 1894410.9 E, 1564649.5 N.
  const conic = {
    grid_mapping_name: "lambert_conformal_conic",
    standard_parallel: [33, 45],
    longitude_of_central_meridian: -96,
    latitude_of_projection_origin: 23,
  };
  const clarke1866 = { semi_major_axis: 6378206.4, semi_minor_axis: 6356583.8 };

  test.for([
    ["an equal-area", equalArea, axesAround(3_962_799.45, 2_999_718.85), [5, 50]],
    ["a conformal conic", { ...conic, ...clarke1866 }, axesAround(1_894_410.9, 1_564_649.5), [-75, 35]],
  ])("%s grid without 2-D coordinates is located by its grid mapping", async ([, mapping, variables, point]) => {
    const file = grid({ ...variables, ...gridMapping(mapping) }, LINKED);
    const [row] = (await load(file, point, { keepGridLocation: true })).toObjects();
    expect(row["v|1"]).toBe(6);
    expect([row.grid_longitude, row.grid_latitude]).toEqual(point.map((degrees) => expect.closeTo(degrees, 5)));
  });

  test("without an ellipsoid, the 2-D coordinates decide", async () => {
    // These centres are one column west of where the mapping puts them, so the mapping would give the value 6.
    const coordinates = centres((x, y) => [-75 + 0.055 * (x - 3), 35 + 0.045 * (y - 1)]);
    const file = grid({ ...axesAround(1_894_410.9, 1_564_649.5), ...gridMapping(conic), ...coordinates }, LINKED);
    expect((await load(file, [-75, 35])).column("v|1")[0]).toBe(7);
  });
});

test("each variable uses the nearest cell of its grid, if the grids differ", async () => {
  const degrees = (longitudes: number[]): Record<string, Variable> => ({
    x: ["x", longitudes, { units: "degrees_east" }],
    y: ["y", [49, 50, 51], { units: "degrees_north" }],
  });
  const shifted = writeClassic({ time: 2, y: 3, x: 4 }, { time, w: ["time y x", VALUES], ...degrees([9, 10, 11, 12]) });
  const files = [grid(degrees([8, 9, 10, 11])), shifted];
  const table = await new NetCDF({ files, variables: ["v", "w"], points: [10, 50] }).load(silent);
  expect(table.toObjects()).toMatchObject([{ "v|1": 6, "w|1": 5 }]);
});

test("on a fine grid, an unnamed old datum gives a warning, unless crs is set", async () => {
  const fine = axes(sequence(649_409.903, 4, 1000), sequence(312_177.27, 3, 1000), { units: "m" });
  const file = grid({ ...fine, ...gridMapping(BRITISH) }, LINKED);
  expect((await load(file, CAISTER)).warnings).toEqual([
    { code: "GRID_GUESSED", message: expect.stringMatching(/datum.*crs/) },
  ]);
  expect(codes(await load(file, CAISTER, { crs: 27700 }))).toEqual([]);
});

test("a grid mapping without an ellipsoid gives a warning, unless crs is set", async () => {
  const { semi_major_axis, semi_minor_axis, ...withoutEllipsoid } = BRITISH;
  const file = grid({ ...british(), ...gridMapping(withoutEllipsoid) }, LINKED);
  expect((await load(file, CAISTER)).warnings).toEqual([
    { code: "GRID_GUESSED", message: expect.stringMatching(/earth.*crs/) },
  ]);
  expect(codes(await load(file, CAISTER, { crs: 27700 }))).toEqual([]);
});

test.for([
  [
    "axes in metres without a projection",
    () => grid(british()),
    {},
    "UNSUPPORTED_FILE",
    /does not give the projection of x and y. Set crs/,
  ],
  [
    "axes of a few kilometres without a projection",
    () => grid(axes([0.5, 1.5, 2.5, 3.5], [0, 1, 2], { units: "km" })),
    {},
    "UNSUPPORTED_FILE",
    /Set crs/,
  ],
  [
    "a rotated grid without a pole",
    () => grid({ ...rotated(), x: ["x", [1, 2, 3, 4], { standard_name: "grid_longitude" }] }),
    {},
    "UNSUPPORTED_FILE",
    /rotated.*ob_tran/,
  ],
  [
    "an unknown grid mapping",
    () => grid({ ...british(), ...gridMapping({ grid_mapping_name: "geostationary" }) }, LINKED),
    {},
    "UNSUPPORTED_FILE",
    /"geostationary".*Set crs/,
  ],
  [
    "index axes with empty 2-D coordinates",
    () => grid({ ...axes([0, 1, 2, 3], [0, 1, 2]), ...centres(() => [FILL, FILL]) }),
    {},
    "UNSUPPORTED_FILE",
    /only fill values/,
  ],
  [
    "a moving nest",
    () => grid(centres((x, y, later) => [x + (later ? 1 : 0), y], "time y x")),
    {},
    "UNSUPPORTED_FILE",
    /changes with time/,
  ],
  ["an unknown EPSG code", () => grid(british()), { crs: "EPSG:1" }, "BAD_REQUEST", /crs cannot be used/],
  [
    "a crs in degrees for axes in metres",
    () => grid(british()),
    { crs: 4326 },
    "UNSUPPORTED_FILE",
    /crs is in degrees, but the axes/,
  ],
])("%s is rejected with an explanation", async ([, file, options, code, message]) => {
  expect(await failure(load(file(), CAISTER, options))).toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

test("time may be text, as WRF writes it", async () => {
  const file = (Times) =>
    writeClassic(
      { Time: 2, y: 3, x: 4, letters: 19 },
      { Times: ["Time letters", Times], v: ["Time y x", VALUES], ...centres(slanted) },
    );
  const table = await load(file(["2001-02-28_12:00:00", "2001-03-01_12:00:00"]), [10.1, 50]);
  expect(table.toObjects()).toEqual([{ year: 2001, geometry: [10.1, 50], "v|59": 6, "v|60": 106 }]);
  expect((await failure(load(file(["2001-02-28_12:00:00", "2001-02-30_12:00:00"]), [10.1, 50]))).message).toContain(
    "2001-02-30",
  );
});

test("a written grid omits a mapping that contradicts its longitudes and latitudes", async () => {
  const written = async (variables) => {
    const path = join(scratch(), "out.nc");
    const cube = await load(grid({ ...british(), ...gridMapping(BRITISH), ...variables }, LINKED), undefined);
    await cube.toNetCDF(path, silent);
    return readFileSync(path, "latin1");
  };
  expect(await written({})).toContain("transverse_mercator");
  expect(await written(centres(slanted))).not.toContain("transverse_mercator");
});

describe("stations", () => {
  const stations = (longitudes = [10.1, 7.1, 10], latitudes = [54.3, 50.7, 48.4]) =>
    writeClassic(
      { time: 2, station: 3, letters: 4 },
      {
        time,
        name: ["station letters", ["Kiel", "Bonn", "Ulm "]],
        lon: ["station", longitudes, { units: "degrees_east" }],
        lat: ["station", latitudes, { units: "degrees_north" }],
        v: ["station time", [0, 100, 1, 101, 2, 102], { coordinates: "lon lat name" }],
      },
    );

  test("a point far from every station gives a warning, unless max_distance_km is set", async () => {
    const points = [
      [7.2, 50.8],
      [11.6, 48.1],
    ];
    const table = await load(stations(), points);
    expect([...table.column("v|2")]).toEqual([101, 102]);
    expect(table.warnings).toEqual([
      { code: "POINT_OUTSIDE", message: expect.stringMatching(/^1 point.*\(11.6, 48.1\) is 123/) },
    ]);
    expect(codes(await load(stations(), points, { maxDistanceKm: 150 }))).toEqual([]);
    expect((await failure(load(stations(), points, { interpolation: "bilinear" }))).message).toMatch(/needs a grid/);
  });

  test("stations at one position give a warning, and select chooses among them", async () => {
    const file = stations([10.1, 7.1, 7.1], [54.3, 50.7, 50.7]);
    expect((await load(file, [7.1, 50.7])).warnings).toEqual([
      { code: "GRID_GUESSED", message: expect.stringMatching(/several stations are at \(7.1, 50.7\).*select/) },
    ]);
    for (const [select, value] of [
      [{ station: 1 }, 101],
      [{ station: 2 }, 102],
      [{ name: "Ulm" }, 102],
    ]) {
      const table = await load(file, [7.1, 50.7], { select });
      expect([...table.column("v|2")]).toEqual([value]);
      expect(codes(table)).toEqual([]);
    }
  });

  test("an area selects its stations, also in a written file", async () => {
    const cube = await load(stations(), undefined, { area: { name: "east", bbox: [10, 40, 20, 60] } });
    expect(cube.sizes).toEqual({ year: 1, timeinyear: 2, station: 2 });
    expect([...cube.coords.longitude]).toEqual([10.1, 10]);
    const path = join(scratch(), "out.nc");
    await cube.toNetCDF(path);
    expect([
      ...(
        await load(path, [
          [10, 48],
          [10, 54],
        ])
      ).column("v|2"),
    ]).toEqual([102, 100]);
    expect(readFileSync(path, "latin1")).toMatch(/Kiel.*Ulm/s);
  });

  test("a single place has scalar coordinates", async () => {
    const file = writeClassic(
      { time: 2 },
      {
        time,
        lon: ["", [10], { units: "degrees_east" }],
        lat: ["", [50], { units: "degrees_north" }],
        v: ["time", [3, 4]],
      },
    );
    expect((await load(file, [10.1, 50])).toObjects()).toMatchObject([{ "v|1": 3, "v|2": 4 }]);
    expect((await (await load(file, undefined)).read()).v).toMatchObject({
      shape: [1, 2, 1],
      values: Float64Array.of(3, 4),
    });
    expect((await succeeds(cli(["info", file]))).stdout).toMatch(/^v \(time: 2\)\n +grid +list of places, 1 cell/m);
  });
});

describe("a grid result", () => {
  test("keeps the file's axes, and cells outside the area are missing", async () => {
    const file = grid({ ...rotated(), ...centres((x, y) => [8 + x + y / 2, 49 + y]) });
    const cube = await load(file, undefined, { area: { name: "box", bbox: [9.2, 48, 10.7, 50.5] } });
    const { x, y, longitude } = cube.coords;
    expect([...x]).toEqual([-1, 0]);
    expect([...y]).toEqual([-1, 0]);
    expect([...longitude]).toEqual([9, 10, 9.5, 10.5]);
    const { dimensions, values } = (await cube.read()).v;
    expect(dimensions).toEqual(["year", "timeinyear", "y", "x"]);
    expect([...values.slice(0, 4)]).toEqual([Number.NaN, 2, 5, 6]);
    expect(inspect(cube)).toContain("x (2): -1 … 0");
  });

  test("is the same from shards, and keeps its projection when it is read back", async () => {
    const folder = scratch();
    const years: Variable = ["time", [0, 365], { units: "days since 2001-01-01" }];
    grid({ ...british(), time: years }, {}, { folder });
    const recipe = save("r.yaml", "{dataset: NetCDF, files: grid.nc, variables: [v], crs: 27700, step: year}", folder);
    await succeeds(cli([recipe, "--output-dir", join(folder, "single")]));
    for (const shard of ["0/2", "1/2"])
      await succeeds(cli([recipe, "--output-dir", join(folder, "sharded"), "--shard", shard]));
    await succeeds(cli(["merge", join(folder, "sharded")]));
    const [single, sharded] = ["single", "sharded"].map((name) => join(folder, name, "data.nc"));
    expect(readFileSync(sharded).equals(readFileSync(single))).toBe(true);
    const table = await load(single, CAISTER);
    expect([...table.column("v|1")]).toEqual([6, 106]);
    expect(codes(table)).toEqual([]);
  });
});
