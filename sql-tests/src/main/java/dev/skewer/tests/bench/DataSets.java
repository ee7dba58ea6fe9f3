package dev.skewer.tests.bench;

import dev.skewer.node.data.column.Column;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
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
    List<double[]> again = new ArrayList<>();
    for (double[] star : seen) {
      again.add(
          random.nextDouble() < 0.7 ? near(star, 0.3 / 3600, random) : star(random, clusters));
    }
    Collections.shuffle(again, random);
    writeStars(first, seen, random);
    writeStars(second, again, random);
  }

  /**
   * Distinct cells of a cube 1,024 wide, in 40 clusters whose places are the same for every seed.
   */
  static void clusteredCube(Path file, int cells, long seed) throws IOException {
    Random places = new Random(0);
    List<int[]> centres =
        Stream.generate(() -> places.ints(3, 100, 924).toArray()).limit(40).toList();
    Random random = new Random(seed);
    BitSet taken = new BitSet();
    try (Writer out = Files.newBufferedWriter(file)) {
      out.write("i,j,k,v\n");
      for (int written = 0; written < cells; ) {
        int[] at =
            Arrays.stream(centres.get(random.nextInt(centres.size())))
                .map(centre -> (centre + (int) Math.round(25 * random.nextGaussian())) & 1023)
                .toArray();
        int place = at[0] << 20 | at[1] << 10 | at[2];
        if (!taken.get(place)) {
          taken.set(place);
          out.write(at[0] + "," + at[1] + "," + at[2] + "," + random.nextInt(1000) + "\n");
          written++;
        }
      }
    }
  }

  /**
   * Rows whose keys are ranks drawn by Zipf's law, or with a {@code skew} below 0 each rank once;
   * scattered over 64 bits.
   */
  static void scatteredKeys(Path file, int rows, int keys, double skew) throws IOException {
    IntSupplier ranks =
        skew < 0 ? new AtomicInteger()::getAndIncrement : zipf(keys, skew, new Random(1));
    try (Writer out = Files.newBufferedWriter(file)) {
      out.write("k,v\n");
      for (int row = 0; row < rows; row++) {
        out.write(Column.mix(ranks.getAsInt()) + "," + row % 1000 + "\n");
      }
    }
  }

  /**
   * Draws ranks from 0, rank r with a chance in proportion to (r + 1) to the power of minus {@code
   * skew}.
   */
  static IntSupplier zipf(int ranks, double skew, Random random) {
    double[] below =
        IntStream.rangeClosed(1, ranks).mapToDouble(rank -> Math.pow(rank, -skew)).toArray();
    Arrays.parallelPrefix(below, Double::sum);
    return () -> {
      int found = Arrays.binarySearch(below, random.nextDouble() * below[ranks - 1]);
      return found < 0 ? ~found : found;
    };
  }

  /** How many of {@code total} cells each chunk gets under Zipf's law, in random order. */
  static List<Long> zipfSizes(int chunks, long total, double skew, Random random) {
    double sum = IntStream.rangeClosed(1, chunks).mapToDouble(rank -> Math.pow(rank, -skew)).sum();
    List<Long> sizes =
        IntStream.rangeClosed(1, chunks)
            .mapToObj(rank -> Math.max(1, Math.round((double) total * Math.pow(rank, -skew) / sum)))
            .collect(Collectors.toCollection(ArrayList::new));
    Collections.shuffle(sizes, random);
    return sizes;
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
