package dev.skewer.tests.bench;

import com.google.common.collect.ImmutableList;
import java.io.IOException;
import java.nio.file.Path;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** Runs the {@link NetworkTrials} on four node processes with links of 100 Mbit/s. */
final class NetworkSuite implements Bench.Suite {
  @Override
  public boolean run(Path scratch, Predicate<String> wanted)
      throws IOException, InterruptedException {
    SlowNetwork network;
    try {
      network = new SlowNetwork(4);
    } catch (IOException e) {
      System.out.println(
          "The network suite is skipped: it needs Linux network namespaces, and so root and iproute2. "
              + e.getMessage());
      return true;
    }
    try (network) {
      String titles =
          NetworkTrials.titles().stream().filter(wanted).collect(Collectors.joining("\n"));
      return network.coordinate(
          NetworkTrials.class,
          ImmutableList.<String>builder()
              .add(scratch.toString(), titles)
              .addAll(network.startNodes(scratch))
              .build());
    }
  }
}
