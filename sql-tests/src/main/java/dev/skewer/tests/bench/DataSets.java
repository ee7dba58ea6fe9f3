package dev.skewer.tests.bench;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Seeded data for the benchmarks, written as CSV so that every engine loads the same. */
final class DataSets {
  private DataSets() {}

  /** A grid of which each cell is there with the given chance, in C order. */
  static void grid(Path file, int side, double density, long seed) throws IOException {
    Random random = new Random(seed);
    try (Writer out = Files.newBufferedWriter(file)) {
      out.write("i,j,v\n");
      for (long cell = 0; cell < (long) side * side; cell++) {
        if (random.nextDouble() < density) {
          out.write(cell / side + "," + cell % side + "," + random.nextInt(1000) + "\n");
        }
      }
    }
  }

  /**
   * Two catalogues, in no order. Half the stars are spread over the sky, three tenths lie along a
   * tilted plane and a fifth in 200 clusters. Seven in ten of the second catalogue are stars of the
   * first, measured with an error of 0.3 arcseconds; the rest are new.
   */
  static void skies(Path first, Path second, int stars) throws IOException {
    Random random = new Random(1);
    List<double[]> clusters = Stream.generate(() -> anywhere(random)).limit(200).toList();
    List<double[]> seen = Stream.generate(() -> star(random, clusters)).limit(stars).toList();
    List<double[]> again =
        seen.stream()
            .map(
                star ->
                    random.nextDouble() < 0.7
                        ? near(star, 0.3 / 3600, random)
                        : star(random, clusters))
            .collect(Collectors.toCollection(ArrayList::new));
    Collections.shuffle(again, random);
    writeStars(first, seen, random);
    writeStars(second, again, random);
  }

  private static double[] star(Random random, List<double[]> clusters) {
    double kind = random.nextDouble();
    if (kind < 0.5) {
      return anywhere(random);
    }
    double ra = 360 * random.nextDouble();
    return kind < 0.8
        ? near(new double[] {ra, 60 * Math.sin(Math.toRadians(ra))}, 2, random)
        : near(clusters.get(random.nextInt(clusters.size())), 0.1, random);
  }

  private static double[] anywhere(Random random) {
    return new double[] {
      360 * random.nextDouble(), Math.toDegrees(Math.asin(2 * random.nextDouble() - 1))
    };
  }

  private static double[] near(double[] point, double sigma, Random random) {
    double dec = Math.max(-90, Math.min(90, point[1] + sigma * random.nextGaussian()));
    double ra =
        point[0] + sigma * random.nextGaussian() / Math.max(0.01, Math.cos(Math.toRadians(dec)));
    return new double[] {ra - 360 * Math.floor(ra / 360), dec};
  }

  private static void writeStars(Path file, List<double[]> stars, Random random)
      throws IOException {
    try (Writer out = Files.newBufferedWriter(file)) {
      out.write("ra,dec,flux\n");
      for (double[] star : stars) {
        out.write(star[0] + "," + star[1] + "," + random.nextInt(1000) + "\n");
      }
    }
  }
}
