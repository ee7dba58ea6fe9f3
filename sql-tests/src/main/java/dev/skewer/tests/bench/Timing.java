package dev.skewer.tests.bench;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Preconditions;
import com.google.common.collect.Streams;
import com.google.common.primitives.Doubles;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** The median time of a query through JDBC, from its text to its last row, and its answer. */
record Timing(double seconds, List<String> answer) {
  private static final int MIN_WARM_UPS = 3;

  /** A fast query needs many runs before Java has compiled its code, so warming up goes by time. */
  private static final Duration WARM_UP = Duration.ofSeconds(4);

  private static final int RUNS = 5;

  /** Sums of doubles may differ in their last bits with the order of the rows. */
  private static final double TOLERANCE = 1e-9;

  static Timing of(Statement statement, String query) throws SQLException {
    return of(statement, query, WARM_UP);
  }

  static Timing of(Statement statement, String query, Duration warmUp) throws SQLException {
    Timing first = once(statement, query);
    long warmAt = System.nanoTime() + warmUp.toNanos();
    List<Timing> timings = new ArrayList<>();
    for (int run = 1; timings.size() < RUNS; run++) {
      boolean warm = run >= MIN_WARM_UPS && System.nanoTime() > warmAt;
      Timing timing = once(statement, query);
      Preconditions.checkState(
          timing.agreesWith(first), "the answer changed between runs of %s", query);
      if (warm) {
        timings.add(timing);
      }
    }
    return median(timings);
  }

  static Timing median(List<Timing> timings) {
    return timings.stream()
        .sorted(Comparator.comparingDouble(Timing::seconds))
        .toList()
        .get(timings.size() / 2);
  }

  static Timing once(Statement statement, String query) throws SQLException {
    long start = System.nanoTime();
    List<String> answer = new ArrayList<>();
    try (ResultSet rows = statement.executeQuery(query)) {
      while (rows.next()) {
        for (int column = 1; column <= rows.getMetaData().getColumnCount(); column++) {
          answer.add(String.valueOf(rows.getString(column)));
        }
      }
    }
    return new Timing((double) (System.nanoTime() - start) / 1e9, answer);
  }

  boolean agreesWith(Timing other) {
    return answer.size() == other.answer.size()
        && Streams.zip(answer.stream(), other.answer.stream(), Timing::same)
            .allMatch(equal -> equal);
  }

  private static boolean same(String a, String b) {
    Double x = Doubles.tryParse(a);
    Double y = Doubles.tryParse(b);
    boolean fractions = x != null && y != null && (a + b).matches(".*[.eE].*");
    return a.equals(b)
        || (fractions
            && Math.abs(requireNonNull(x) - requireNonNull(y)) <= TOLERANCE * Math.abs(x));
  }
}
