package dev.skewer.tests.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/** Runs the {@link FederationTrials} on two PostgreSQL servers with links of 100 Mbit/s. */
final class FederationSuite implements Bench.Suite {
  @Override
  public boolean run(Path scratch, Predicate<String> wanted)
      throws IOException, InterruptedException {
    SlowNetwork network;
    try {
      network = new SlowNetwork(2);
    } catch (IOException e) {
      System.out.println(
          "The federation suite is skipped: it needs Linux network namespaces, and so root and iproute2. "
              + e.getMessage());
      return true;
    }
    try (network) {
      // Pulling both tables is the baseline, and should have both servers' links at once.
      network.unthrottle(0);
      List<String> arguments = new ArrayList<>();
      for (int host = 1; host <= 2; host++) {
        String port =
            network.serve(
                host,
                PostgresProcess.class,
                List.of(SlowNetwork.address(0), host == 1 ? "fast" : "slow"));
        String server = SlowNetwork.address(host) + ":" + port;
        arguments.add("jdbc:postgresql://" + server + "/postgres?user=postgres");
      }
      FederationTrials.SKEWS.stream()
          .filter(skew -> wanted.test("Zipf " + skew))
          .forEach(skew -> arguments.add(skew.toString()));
      return network.coordinate(FederationTrials.class, arguments);
    }
  }
}
