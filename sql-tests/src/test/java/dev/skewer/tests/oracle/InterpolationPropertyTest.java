package dev.skewer.tests.oracle;

import static dev.skewer.tests.oracle.EquiJoinPropertyTest.pick;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.common.base.Joiner;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.collect.Streams;
import dev.skewer.tests.Db;
import dev.skewer.tests.PlainZarr;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** INTERPOLATE against an oracle that looks at every step of every axis for every point. */
class InterpolationPropertyTest {
  /** An axis's coordinates in the order of the file. A longitude that goes round has no end. */
  private record Axis(String name, List<Double> steps, boolean isLongitude, boolean goesRound) {
    /** The steps in rising order, as their places in the file beside their coordinates. */
    List<Step> rising() {
      List<Step> rising = new ArrayList<>();
      for (int turn = goesRound ? -3 : 0; turn <= (goesRound ? 3 : 0); turn++) {
        for (int index = 0; index < steps.size(); index++) {
          rising.add(new Step(index, steps.get(index) + 360 * turn, 1));
        }
      }
      rising.sort(Comparator.comparingDouble(Step::at));
      return rising;
    }

    /** The steps that make up the value at {@code at}, which are none beyond the axis. */
    List<Step> around(double at, boolean linear) {
      List<Step> rising = rising();
      int last = rising.size() - 1;
      double low = rising.get(0).at;
      double high = rising.get(last).at;
      if (!linear && last > 0) {
        low -= (rising.get(1).at - low) / 2;
        high += (high - rising.get(last - 1).at) / 2;
      }
      for (int turn : isLongitude ? List.of(0, -1, 1, -2, 2) : List.of(0)) {
        double x = at + 360 * turn;
        if (x >= low && x <= high) {
          Step nearest =
              Collections.min(
                  rising,
                  Comparator.<Step>comparingDouble(step -> Math.abs(step.at - x))
                      .thenComparing(step -> steps.get(step.index)));
          if (!linear || nearest.at == x) {
            return List.of(nearest);
          }
          Step below = Iterables.getLast(rising.stream().filter(step -> step.at < x).toList());
          Step above = rising.get(rising.indexOf(below) + 1);
          double share = (x - below.at) / (above.at - below.at);
          return List.of(
              new Step(below.index, below.at, 1 - share), new Step(above.index, above.at, share));
        }
      }
      return List.of();
    }
  }

  private record Step(int index, double at, double weight) {}

  /** {@code cells} lacks the holes. */
  private record Grid(List<Axis> axes, Map<List<Integer>, Double> cells) {
    /** "none" for no match. */
    String sample(List<Double> point, Set<String> linear, boolean skipsNulls) {
      List<List<Step>> corners =
          Lists.cartesianProduct(
              Streams.zip(
                      axes.stream(),
                      point.stream(),
                      (axis, at) -> axis.around(at, linear.contains(axis.name)))
                  .toList());
      double sum = 0;
      double weights = 0;
      boolean metHole = false;
      for (List<Step> corner : corners) {
        Double value = cells.get(corner.stream().map(Step::index).toList());
        double weight = corner.stream().mapToDouble(Step::weight).reduce(1, (a, b) -> a * b);
        metHole |= value == null;
        sum += value == null ? 0 : weight * value;
        weights += value == null ? 0 : weight;
      }
      return corners.isEmpty()
          ? "none"
          : weights == 0 || (metHole && !skipsNulls) ? "null" : Double.toString(sum / weights);
    }
  }

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void everyKindOfAxisAndSource(int nodes) throws IOException {
    try (Db db = Db.overTheWire(nodes, folder)) {
      int first = Integer.getInteger("seed", 0);
      for (int seed = first; seed < first + 24; seed++) {
        Random random = new Random(seed);
        Grid grid = grid(random);
        List<List<Double>> points =
            Stream.generate(() -> grid.axes.stream().map(axis -> place(axis, random)).toList())
                .limit(200)
                .toList();
        db.run("CREATE OR REPLACE TABLE p (id INTEGER, z DOUBLE, y DOUBLE, x DOUBLE)");
        db.insert(
            "p",
            Streams.mapWithIndex(
                    points.stream(), (point, id) -> id + ", " + Joiner.on(", ").join(point))
                .toList(),
            2);
        String source = source(db, grid, seed, random);
        for (String method :
            List.of(
                "NEAREST",
                "LINEAR",
                "LINEAR SKIP NULLS",
                "LINEAR (g.lon, g.lat)",
                "LINEAR (g.z) SKIP NULLS")) {
          Set<String> linear =
              Stream.of("z", "lat", "lon")
                  .filter(
                      axis ->
                          method.contains("(")
                              ? method.contains("g." + axis)
                              : method.startsWith("LINEAR"))
                  .collect(Collectors.toSet());
          String sql =
              "SELECT g.z IS NULL, g.v FROM p LEFT SIMILARITY JOIN "
                  + source
                  + " g ON p.x = g.lon AND g.lat = p.y AND p.z = g.z INTERPOLATE "
                  + method
                  + " ORDER BY id";
          List<String> rows = db.rows(sql);
          assertThat(rows).hasSameSizeAs(points);
          for (int id = 0; id < points.size(); id++) {
            String expected = grid.sample(points.get(id), linear, method.endsWith("NULLS"));
            String actual = rows.get(id).replace("true,null", "none").replace("false,", "");
            String where = "seed " + seed + ", " + points.get(id) + " on " + grid.axes + ": " + sql;
            if (expected.startsWith("n") || actual.startsWith("n")) {
              assertThat(actual).as(where).isEqualTo(expected);
            } else {
              assertThat(Double.parseDouble(actual))
                  .as(where)
                  .isCloseTo(Double.parseDouble(expected), within(1e-7));
            }
          }
        }
      }
    }
  }

  private static Grid grid(Random random) {
    boolean goesRound = random.nextBoolean();
    double west = pick(List.of(0.0, -180.0, -172.5, 160.0, 330.0, -20.0), random);
    List<Axis> axes =
        List.of(
            new Axis(
                "z",
                steps(-3, pick(List.of(1, 2, 5), random), 1, random.nextBoolean(), random),
                false,
                false),
            new Axis(
                "lat",
                random.nextBoolean()
                    ? steps(-90, 7, 30, false, random)
                    : steps(-20, 6, 2, true, random),
                false,
                false),
            new Axis(
                "lon",
                goesRound
                    ? steps(west, 12, 30, false, random)
                    : steps(west, pick(List.of(1, 9, 9), random), 4, random.nextBoolean(), random),
                true,
                goesRound));
    Map<List<Integer>, Double> cells = new HashMap<>();
    for (List<Integer> cell :
        Lists.cartesianProduct(
            axes.stream()
                .map(axis -> IntStream.range(0, axis.steps.size()).boxed().toList())
                .toList())) {
      if (random.nextInt(8) > 0) {
        cells.put(List.copyOf(cell), random.nextDouble() * 100);
      }
    }
    return new Grid(axes, cells);
  }

  private static List<Double> steps(
      double first, int count, double step, boolean uneven, Random random) {
    List<Double> steps =
        Stream.iterate(first, at -> at + step * (uneven ? 1 + random.nextInt(3) : 1))
            .limit(count)
            .toList();
    return random.nextBoolean() ? steps : Lists.reverse(steps);
  }

  /** Often exactly on a step or halfway between two, and for a longitude in any convention. */
  private static double place(Axis axis, Random random) {
    double step = pick(axis.steps, random);
    double reach = axis.goesRound ? 30 : axis.isLongitude ? 8 : 2;
    double at =
        switch (axis.steps.size() == 1 && random.nextInt(8) > 0 ? 0 : random.nextInt(4)) {
          case 0 -> step;
          case 1 -> step + reach * (random.nextInt(9) - 4) / 4;
          default -> step + reach * random.nextGaussian();
        };
    return axis.isLongitude
        ? at % 360 - 360 * Math.signum(at) * random.nextInt(2)
        : axis.name.equals("lat") ? Math.max(-90, Math.min(90, at)) : at;
  }

  /** The grid as a Zarr store, a set of stores, an external array or a NetCDF file. */
  private String source(Db db, Grid grid, int seed, Random random) throws IOException {
    Path stores = folder.resolve("grid" + seed);
    int levels = grid.axes.get(0).steps.size();
    boolean inParts = seed % 3 == 1;
    for (int from = 0; from < levels; from += inParts ? 2 : levels) {
      writeZarr(
          stores.resolve("part" + from + ".zarr"),
          grid,
          from,
          inParts ? Math.min(levels, from + 2) : levels,
          random);
    }
    String zarr = "'" + stores.resolve(inParts ? "part*.zarr" : "part0.zarr") + "'";
    if (seed % 3 != 2) {
      return zarr;
    } else if (seed % 2 == 0) {
      db.run(
          "CREATE OR REPLACE ARRAY stored DIMENSIONS (z FROM -10 TO 20 CHUNK 2, lat FROM -90 TO 90 CHUNK 25, lon FROM -200 TO 700 CHUNK 50) AS SELECT * FROM "
              + zarr);
      return "stored";
    }
    String netCdf = "'" + stores.resolve("grid.nc") + "'";
    db.run("COPY (SELECT * FROM " + zarr + ") TO " + netCdf);
    return netCdf;
  }

  private static void writeZarr(Path store, Grid grid, int from, int to, Random random)
      throws IOException {
    PlainZarr zarr = new PlainZarr(store);
    List<List<Double>> steps =
        List.of(
            grid.axes.get(0).steps.subList(from, to),
            grid.axes.get(1).steps,
            grid.axes.get(2).steps);
    List<String> names = List.of("z", "lat", "lon");
    for (int axis = 0; axis < 3; axis++) {
      zarr.axis(
          names.get(axis),
          List.of("m", "degrees_north", "degrees_east").get(axis),
          steps.get(axis));
    }
    zarr.variable(
        "v",
        names,
        steps.stream().map(List::size).toList(),
        steps.stream().map(axis -> 1 + random.nextInt(axis.size())).toList(),
        cell ->
            grid.cells.getOrDefault(
                List.of(cell.get(0) + from, cell.get(1), cell.get(2)), Double.NaN));
  }
}
