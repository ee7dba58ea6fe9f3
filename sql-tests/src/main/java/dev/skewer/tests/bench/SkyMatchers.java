package dev.skewer.tests.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The astronomers' own tools on the sky match of {@link LocalSuite}, where they are installed. */
final class SkyMatchers {
  /** Times building both k-d trees and joining them, from unit vectors in memory. */
  private static final String SCIPY =
      """
      import time, numpy as np
      from scipy.spatial import cKDTree
      def load(name):
          stars = np.loadtxt(name, delimiter=',', skiprows=1)
          ra, dec = np.radians(stars[:, 0]), np.radians(stars[:, 1])
          return np.column_stack((np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec))), stars[:, 2].astype(np.int64)
      (a, a_flux), (b, b_flux) = load('a.csv'), load('b.csv')
      start = time.perf_counter()
      left, right = (cKDTree(points, balanced_tree=False, compact_nodes=False) for points in (a, b))
      pairs = left.sparse_distance_matrix(right, 2 * np.sin(np.radians(1 / 3600) / 2), output_type='ndarray')
      print(len(pairs), a_flux[pairs['i']].sum() + b_flux[pairs['j']].sum(), time.perf_counter() - start)
      """;

  private static final String STILTS =
      "stilts tmatch2 in1=a.fits in2=b.fits matcher=sky params=1 values1='ra dec' values2='ra dec'"
          + " find=all progress=none ofmt=csv-noheader ocmd='addcol both flux_1+flux_2;"
          + " keepcols both; stats NGood Sum; replacecol Sum (long)Sum'";

  private SkyMatchers() {}

  /** Each installed tool's time for {@code a.csv} and {@code b.csv} in the folder, by its name. */
  static Map<String, Timing> run(Path folder) {
    Map<String, Timing> timings = new LinkedHashMap<>();
    output(folder, "python3", "-c", SCIPY)
        .ifPresent(
            words ->
                timings.put(
                    "SciPy", new Timing(Double.parseDouble(words.get(2)), words.subList(0, 2))));
    // STILTS maps FITS files into memory, so its time has little reading in it.
    if (Stream.of("a", "b")
        .allMatch(
            name ->
                output(folder, "stilts", "tcopy", "ifmt=csv", name + ".csv", name + ".fits")
                    .isPresent())) {
      long start = System.nanoTime();
      Optional<List<String>> answer = output(folder, "sh", "-c", STILTS);
      double seconds = (double) (System.nanoTime() - start) / 1e9;
      answer.ifPresent(words -> timings.put("STILTS", new Timing(seconds, words)));
    }
    return timings;
  }

  /** The words that a command prints, or nothing if it is not installed or fails. */
  private static Optional<List<String>> output(Path folder, String... command) {
    try {
      Process process =
          new ProcessBuilder(command)
              .directory(folder.toFile())
              .redirectError(ProcessBuilder.Redirect.DISCARD)
              .start();
      String text = new String(process.getInputStream().readAllBytes(), UTF_8);
      return process.onExit().join().exitValue() == 0
          ? Optional.of(Splitter.onPattern("[\\s,]+").omitEmptyStrings().splitToList(text))
          : Optional.empty();
    } catch (IOException notInstalled) {
      return Optional.empty();
    }
  }
}
