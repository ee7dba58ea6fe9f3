package dev.skewer.tests.bench;

import com.google.common.base.Stopwatch;
import com.google.common.collect.Iterables;
import com.sun.management.UnixOperatingSystemMXBean;
import dev.skewer.jdbc.server.SkewerServer;
import dev.skewer.node.runtime.Sizes;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;

/**
 * Five minutes of {@link MixedLoad} from 32 clients of a server, which is weighed after each
 * minute.
 */
final class SoakSuite implements Bench.Suite {
  private static final int CLIENTS = 32;
  private static final int ROUNDS = 5;

  /** The first rounds fill caches and the history. After those, this much is noise. */
  private static final double HEAP_SLACK = 1.25;

  private static final int FILE_SLACK = 2 * CLIENTS;

  private record Weight(long heap, long files) {}

  @Override
  public boolean run(Path scratch, Predicate<String> wanted) throws Exception {
    Duration round =
        Duration.ofSeconds(Integer.getInteger("skewer.bench.seconds", 300)).dividedBy(ROUNDS);
    List<Weight> weights = new ArrayList<>();
    try (SkewerServer server =
        SkewerServer.builder()
            .database("jdbc:skewer:" + scratch.resolve("db") + ";nodes=3;memory=64MB")
            .listen("127.0.0.1:0")
            .flightSql("127.0.0.1:0")
            .start()) {
      MixedLoad load = new MixedLoad(server.jdbcUrl());
      System.out.printf(
          "%n| %d clients, after | Steps, all checked | Live heap | Open files |%n|---|---|---|---|%n",
          CLIENTS);
      for (int done = 1; done <= ROUNDS; done++) {
        Stopwatch clock = Stopwatch.createStarted();
        load.run(CLIENTS, () -> clock.elapsed().compareTo(round) > 0, round.plusMinutes(2));
        Weight weight = weigh();
        weights.add(weight);
        System.out.printf(
            Locale.ROOT,
            "| %d s | %,d | %s | %d |%n",
            round.multipliedBy(done).toSeconds(),
            load.steps(),
            Sizes.format(weight.heap),
            weight.files);
      }
    }
    Weight settled = weights.get(1);
    Weight last = Iterables.getLast(weights);
    boolean steady =
        (double) last.heap <= HEAP_SLACK * (double) settled.heap
            && last.files <= settled.files + FILE_SLACK;
    System.out.println(steady ? "No growth." : "Memory or open files have grown.");
    return steady;
  }

  private static Weight weigh() {
    ManagementFactory.getMemoryMXBean().gc();
    return new Weight(
        ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed(),
        ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean system
            ? system.getOpenFileDescriptorCount()
            : 0);
  }
}
