package dev.skewer.tests.bench;

import dev.skewer.node.error.Text;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.function.Predicate;

/** Matches with a wide, absent or uneven radius, each beside the match within one arcsecond. */
final class RadiiSuite implements Bench.Suite {
  /** Every pair is found, and those of the few checked rows are added up. */
  private static final String JOIN =
      "SELECT sum(CASE WHEN checked THEN b_id % 1009 END) FROM a SIMILARITY JOIN b ON a_ra = b_ra AND a_dec = b_dec WITH SHAPE ";

  /** The added zero keeps the optimizer from making a similarity join of it. */
  private static final String BRUTE_FORCE =
      "SELECT sum(b_id % 1009) FROM (SELECT b_id FROM (SELECT *, sky_distance(a_ra, a_dec, b_ra, b_dec) + 0e0 * b_id AS angle FROM a, b WHERE checked) PICK)";

  private static final String FIRST =
      "QUALIFY row_number() OVER (PARTITION BY a_id ORDER BY angle) = 1";

  /** {@code pick} takes the same pairs from among all. */
  private record Match(String title, String shape, String pick) {}

  private static final List<Match> MATCHES =
      List.of(
          new Match("nearest within a degree", "SKY(1 DEG) NEAREST 1", "WHERE angle <= 1 " + FIRST),
          new Match("nearest without a bound", "SKY NEAREST 1", FIRST),
          new Match(
              "one row of 2 degrees among 0.5 arcsec",
              "SKY(radius ARCSEC)",
              "WHERE angle * 3600 <= radius"));

  @Override
  public boolean run(Path scratch, Predicate<String> wanted) throws SQLException {
    System.out.printf(
        "%nWide radii on stored tables, warm (in brackets, the time over that within 1 arcsec)%n");
    boolean agreed = true;
    for (int rows : List.of(200_000, 300_000, 3_000_000)) {
      String title = Text.format("%,d stars a side", rows);
      if (wanted.test(title)) {
        try (Connection connection = DriverManager.getConnection("jdbc:skewer:");
            Statement statement = connection.createStatement()) {
          statement.execute(
              "CREATE TABLE a AS SELECT a_id, a_ra, a_dec, a_name IN ('S0', 'S1', 'S2') AS checked, CASE a_name WHEN 'S0' THEN 7200 ELSE 0.5e0 END AS radius FROM '"
                  + Catalogues.of(scratch, "a", rows, rows, "parquet")
                  + "'");
          statement.execute(
              "CREATE TABLE b AS SELECT b_id, b_ra, b_dec FROM '"
                  + Catalogues.of(scratch, "b", rows, rows, "parquet")
                  + "'");
          agreed &= measure(title, statement);
        }
      }
    }
    return agreed;
  }

  private static boolean measure(String title, Statement statement) throws SQLException {
    double narrow = Timing.of(statement, JOIN + "SKY(1 ARCSEC) NEAREST 1").seconds();
    System.out.printf("%s: nearest within 1 arcsec %.3f s%n", title, narrow);
    boolean agreed = true;
    for (Match match : MATCHES) {
      Timing timing = Timing.of(statement, JOIN + match.shape);
      boolean same =
          timing.agreesWith(Timing.once(statement, BRUTE_FORCE.replace("PICK", match.pick)));
      System.out.printf(
          "  %-40s %.3f s (%.1f)%s%n",
          match.title,
          timing.seconds(),
          timing.seconds() / narrow,
          same ? "" : "  THE ANSWERS DIFFER");
      agreed &= same;
    }
    return agreed;
  }
}
