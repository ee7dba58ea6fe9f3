package dev.skewer.tests.fault;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skewer.tests.Cli;
import dev.skewer.tests.Db;
import dev.skewer.tests.NodeProcess;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class NodeProcessTest {
  private static final String JOIN = "SELECT count(*) FROM a x JOIN a y ON x.i = y.v";

  @TempDir Path folder;

  @Test
  void aNodeDiesAndComesBackElsewhere() throws IOException {
    String url = "jdbc:skewer:" + folder.resolve("db");
    try (NodeProcess east = NodeProcess.start(folder.resolve("east"), "east", "")) {
      try (NodeProcess west = NodeProcess.start(folder.resolve("west"), "west", "");
          Db db = new Db(url + ";node=" + east.address() + ";node=" + west.address())) {
        db.run(
            "CREATE ARRAY a DIMENSIONS (i) AS SELECT n AS i, 2 * n AS v FROM generate_series(1, 10000) g(n)");
        assertThat(db.sortedRows("SELECT DISTINCT node FROM sys.chunks"))
            .containsExactly("east", "west");
        assertThat(db.row(JOIN)).isEqualTo("5000");

        west.close();
        assertThat(db.error(JOIN)).startsWith("08006 node west");
      }
      assertThatThrownBy(() -> new Db("jdbc:skewer:;node=" + east.address()))
          .hasMessageContaining("belongs to another database");

      try (NodeProcess west = NodeProcess.start(folder.resolve("west"), "west", "")) {
        new Db(url + ";node=" + west.address() + ";node=" + east.address()).close();
        try (Db db = new Db(url)) {
          assertThat(db.row(JOIN)).isEqualTo("5000");
        }
      }
    }
  }

  @Test
  void aNodeWantsItsSecret() throws IOException, InterruptedException {
    try (NodeProcess node = NodeProcess.start(folder, "guarded", "sesame")) {
      assertThatThrownBy(() -> new Db("jdbc:skewer:;node=" + node.address()))
          .hasMessageContaining("SKEWER_CLUSTER_SECRET");

      ProcessBuilder client =
          Cli.process(
              "sql",
              "--node",
              node.address(),
              "--format",
              "csv",
              "-e",
              "SELECT node FROM sys.nodes");
      client.environment().put("SKEWER_CLUSTER_SECRET", "sesame");
      assertThat(Cli.of(client.start()).out()).isEqualTo("node\nguarded\n");
    }
  }
}
