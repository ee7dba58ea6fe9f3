package dev.skewer.tests.server;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.io.Closer;
import dev.skewer.adapter.sql.parser.Script;
import dev.skewer.adapter.sql.session.Role;
import dev.skewer.jdbc.server.SkewerServer;
import dev.skewer.jdbc.server.access.User;
import dev.skewer.jdbc.server.access.Users;
import dev.skewer.tests.Db;
import dev.skewer.tests.EndlessJoin;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.Keys;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;

/** The console as a user sees it in a browser. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class ConsoleTest {
  private static final String COLUMN = "<img src=x onerror=alert(1)>";
  private static final String VALUE = "<script>alert(2)</script>&amp;<b>";
  private static final String ARRAY = "<i>sky/#%</i>";

  /**
   * 150 stars on the equator, a degree apart. A third are seen again 0.25 arcseconds to the north,
   * and the others 0.75.
   */
  private static final String DATA =
      """
      CREATE ARRAY "%s" DIMENSIONS (ra FROM 0 TO 359 CHUNK 40, dec FROM -90 TO 89 CHUNK 60) AS
      SELECT 9007199254740992 + n AS id, CAST(n AS DOUBLE) AS ra, 0e0 AS dec, '%s' AS "%s" FROM generate_series(1, 150) s(n);
      CREATE ARRAY again DIMENSIONS (ra FROM 0 TO 359 CHUNK 25, dec FROM -90 TO 89 CHUNK 60) WITH (nodes = 'n2') AS
      SELECT CAST(n AS DOUBLE) AS ra, CASE WHEN n <= 50 THEN 0.25e0 ELSE 0.75e0 END / 3600 AS dec FROM generate_series(1, 150) s(n);
      CREATE ARRAY cube3 DIMENSIONS (x FROM 0 TO 19 CHUNK 10, y FROM 0 TO 9 CHUNK 10, z FROM 9007199254740993 TO 9007199254740995 CHUNK 1)
      WITH (nodes = 'n3') AS SELECT x, 0 AS y, 9007199254740993 + z AS z FROM generate_series(0, 13) a(x), generate_series(0, 2) b(z) WHERE z <> 1
      """
          .formatted(ARRAY, VALUE, COLUMN);

  private static final String JOIN =
      """
      SELECT a.id, a."%s" FROM "%s" a SIMILARITY JOIN again b
      ON a.ra = b.ra AND a.dec = b.dec WITH SHAPE SKY(1 ARCSEC) ORDER BY 1"""
          .formatted(COLUMN, ARRAY);

  private final Closer closer = Closer.create();
  private SkewerServer server;
  private Browser browser;

  @BeforeAll
  void start() throws SQLException {
    browser = new Browser();
    closer.register(browser::close);
    server = Servers.onLoopback().database("jdbc:skewer:;nodes=3").start();
    closer.register(server::close);
    try (Db db = new Db(server.jdbcUrl())) {
      Script.split(DATA).forEach(part -> db.run(part.sql()));
    }
  }

  @AfterAll
  void stop() throws IOException {
    closer.close();
  }

  /** A script's error, or anything that the security policy had to stop, would be in the log. */
  @AfterEach
  void thePageRanCleanly() {
    assertThat(browser.texts("main img, main script, main i")).isEmpty();
    assertThat(browser.driver.manage().logs().get(LogType.BROWSER).getAll())
        .extracting(LogEntry::getMessage)
        .allMatch(message -> message.contains("/api/"));
  }

  @Test
  void aSimilarityJoinIsFollowedThroughTheViews() {
    browser.open(server.httpUrl());
    assertThat(browser.texts("aside summary")).contains(ARRAY, "again", "sys");
    assertThat(browser.texts("aside button")).contains(COLUMN);
    run(JOIN);
    browser.await("#status", "150 rows in");
    assertThat(browser.texts("#result th span")).containsExactly("id", COLUMN);
    assertThat(browser.rows("#result")).hasSize(100).startsWith("9007199254740993|" + VALUE);
    browser.find("#result button + button").sendKeys(Keys.ENTER);
    browser.await("#page", "Rows 101 to 150 of 150");
    assertThat(browser.rows("#result")).hasSize(50).endsWith("9007199254741142|" + VALUE);

    browser.follow("See the join");
    browser.find(".histogram rect");
    assertThat(browser.texts(".figures div")).contains("Matches150");
    assertThat(browser.texts(".histogram rect title"))
        .hasSize(50)
        .filteredOn(bin -> !bin.endsWith(": 0 pairs"))
        .containsExactly("0.24 to 0.26 arcsec: 50 pairs", "0.74 to 0.76 arcsec: 100 pairs");
    for (String load : List.of("Send", "Receive", "Compare")) {
      assertThat(browser.texts(labelled(load) + " dt")).containsExactly("n1", "n2", "n3");
      assertThat(browser.texts(labelled(load) + " dd"))
          .allMatch(
              bars -> bars.matches("Skew-blind plan: \\d.*Chosen plan: \\d.*Measured: \\d.*"));
    }
    // With every left chunk at home, only the node of the right array would send.
    assertThat(
            browser.texts(labelled("Send") + " .bar:first-child .value").stream()
                .map(sent -> sent.equals("0 B")))
        .containsExactly(true, false, true);
    assertThat(browser.rows(labelled("Transfers")))
        .hasSize(3)
        .anyMatch(row -> row.matches(".*\\|[1-9].*"));
    assertThat(browser.rows(labelled("Hottest units"))).hasSize(3);
    assertThat(browser.texts(labelled("Time") + " dt"))
        .containsExactly("Skew-blind plan", "Chosen plan", "Measured");
    assertThat(browser.texts(".tree details + ul > li"))
        .hasSize(2)
        .anyMatch(scan -> scan.contains(ARRAY))
        .anyMatch(scan -> scan.contains("again"));

    browser.follow("Cluster");
    browser.await(labelled("Recent"), JOIN);
    assertThat(browser.rows(labelled("Recent")).get(0)).contains(JOIN + "|finished|", "|150|");
    assertThat(browser.rows("section" + labelled("Nodes")))
        .hasSize(3)
        .allMatch(row -> row.matches("n\\d\\|local\\|embedded\\|.*B of .*B"));

    browser.find(labelled("Recent") + " button").click();
    browser.await("#page", "Rows 101 to 150");
    assertThat(browser.find("textarea:focus").getDomProperty("value")).isEqualTo(JOIN);
    browser.find("aside summary").click();
    browser.follow("Chunks");
    browser.await("#readout", "ra from 40.0 to 80.0, dec from -30.0 to 30.0: 40 cells on n");
    assertThat(browser.texts("select[name=Array] :checked")).containsExactly(ARRAY);
    assertThat(browser.texts(".figures div")).contains("Cells150", "Chunks4", "Fullest chunk40");
    assertThat(browser.rows(labelled("Columns")))
        .anyMatch(row -> row.startsWith(COLUMN + "|VARCHAR"));
  }

  @Test
  void theHeatMapTakesAnyTwoDimensionsAndEitherColouring() {
    browser.open(server.httpUrl() + "/#array/public/cube3");
    browser.await("#readout", "x from 0 to 9, y from 0 to 9: 20 cells");
    browser.find("select[name=Up]").sendKeys("z");
    browser.await("#readout", "x from 0 to 9, z = 9007199254740993: 10 cells on n3");
    browser.find(".area").sendKeys(Keys.ARROW_RIGHT, Keys.ARROW_UP, Keys.ARROW_UP);
    browser.await("#readout", "x from 10 to 19, z = 9007199254740995: 4 cells on n3");

    // Viridis ends in this yellow, and the middle row is empty.
    List<String> byCells = pixels();
    assertThat(byCells).hasSize(6).startsWith("253,231,37,255");
    assertThat(byCells.get(1)).isNotIn(byCells.get(0), "0,0,0,0").isEqualTo(byCells.get(5));
    assertThat(byCells.subList(2, 4)).containsOnly("0,0,0,0");
    browser.find("select[name=Colour]").sendKeys(Keys.ARROW_DOWN);
    browser.await(".legend", "n3");
    assertThat(pixels().stream().distinct()).hasSize(2);
  }

  @Test
  void anErrorIsMarkedWhereItIs() {
    browser.open(server.httpUrl());
    run("SELECT 1;\nSELECT ra,\n  dex FROM again");
    browser.await("[role=alert]", "line 3:3: there is no column dex");
    assertThat(browser.texts("mark")).containsExactly("dex");
    assertThat(browser.find("textarea").getDomProperty("selectionStart")).isEqualTo("23");

    // Only the selected first line runs.
    browser
        .find("textarea")
        .sendKeys(Keys.chord(Keys.CONTROL, Keys.HOME), Keys.chord(Keys.SHIFT, Keys.END));
    run("");
    browser.await("#status", "1 row in");
    assertThat(browser.texts("mark")).isEmpty();
  }

  @Test
  void aRunningStatementIsShownAndCancelled() throws InterruptedException {
    browser.open(server.httpUrl());
    run(EndlessJoin.SQL);
    EndlessJoin.awaitRunning();
    assertThat(browser.find("progress").isDisplayed()).isTrue();
    browser.follow("Cluster");
    browser.await(labelled("Running"), EndlessJoin.SQL);
    browser.follow("Query");
    browser.find("textarea").sendKeys(Keys.ESCAPE);
    browser.await("#status", "Cancelled");
    EndlessJoin.awaitStopped();
  }

  @Test
  void aUserSeesEmptyViewsAndThenAServerThatHasGone(@TempDir Path folder) throws SQLException {
    Path users = folder.resolve("users");
    Users.save(users, new User("reader", Role.READ_ONLY), "sesame");
    try (SkewerServer fresh = Servers.onLoopback().users(users).start()) {
      browser.open(fresh.httpUrl().replace("//", "//reader:sesame@") + "/#array");
      browser.await("#user", "reader (read-only)");
      browser.await("main", "There are no arrays yet");
      browser.follow("Join");
      browser.await("main", "No join has run yet");
      browser.follow("Cluster");
      browser.await("main", "No statement has run yet");
      browser.follow("Query");
      run("CREATE TABLE t (k INTEGER)");
      browser.await("[role=alert]", "permission denied");
    }
    browser.follow("Join");
    browser.await("[role=alert]", "The server does not answer");
  }

  private void run(String sql) {
    browser.find("textarea").sendKeys(sql, Keys.chord(Keys.CONTROL, Keys.ENTER));
  }

  /** The heat map's tiles as red, green, blue and opacity, from the top left. */
  private List<String> pixels() {
    return browser.strings(
        """
        const canvas = document.querySelector('canvas');
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        return Array.from({ length: data.length / 4 }, (_, i) => data.slice(4 * i, 4 * i + 4).join());""");
  }

  private static String labelled(String label) {
    return "[aria-label='" + label + "']";
  }

  @Test
  void theEditorOutlastsAReloadAndTheServerSaysHowToConnect() {
    browser.open(server.httpUrl());
    browser.find("textarea").clear();
    browser.find("textarea").sendKeys("SELECT 'kept'");
    browser.driver.navigate().refresh();
    assertThat(browser.find("textarea").getDomProperty("value")).isEqualTo("SELECT 'kept'");
    browser.find("textarea").clear();
    browser.follow("Connect");
    browser.await("pre", server.jdbcUrl());
    assertThat(browser.texts("pre")).contains(server.flightSqlUrl());
  }

  @Test
  void aChunkThatItsRangeCutsShortIsDrawnNarrower() {
    try (Db db = new Db(server.jdbcUrl())) {
      db.run(
          "CREATE ARRAY ragged DIMENSIONS (x FROM 0 TO 24 CHUNK 10, y FROM 0 TO 9 CHUNK 10) AS SELECT x, 0 AS y FROM generate_series(19, 24) a(x) UNION SELECT 0, 0");
      browser.open(server.httpUrl() + "/#array/public/ragged");
      assertThat(browser.find(".cursor").getDomAttribute("style"))
          .contains("left: 80%", "width: 20%");
      assertThat(browser.find(".tiles").getDomAttribute("style")).contains("width: 120%");
      db.run("DROP ARRAY ragged");
    }
  }
}
