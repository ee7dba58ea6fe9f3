package dev.skewer.tests.bench;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableMap;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.skewer.node.runtime.Threads;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.logging.LogManager;

/** {@code skewer bench [SUITE [WORD]]}; a word picks the workloads whose title has it. */
public final class Bench {
  /** A set of workloads. */
  interface Suite {
    /** Returns whether all answers agreed. */
    boolean run(Path scratch, Predicate<String> wanted) throws Exception;
  }

  private static final Map<String, Suite> SUITES =
      ImmutableMap.<String, Suite>builder()
          .put("jobs", new JobsSuite())
          .put("local", new LocalSuite())
          .put("radii", new RadiiSuite())
          .put("network", new NetworkSuite())
          .put("federation", new FederationSuite())
          .put("sites", new SitesSuite())
          .put("planning", new PlanningSuite())
          .put("tpch", new TpchSuite())
          .put("load", new LoadSuite())
          .put("stream", new StreamSuite())
          .put("faults", new FaultSuite())
          .put("soak", new SoakSuite())
          .put("memory", new MemorySuite())
          .buildOrThrow();

  private Bench() {}

  public static void main(String[] arguments) throws Exception {
    LogManager.getLogManager().reset();
    if (arguments.length > 2 || (arguments.length > 0 && !SUITES.containsKey(arguments[0]))) {
      System.err.println(
          "Usage: skewer bench [SUITE [WORD]], where SUITE is one of "
              + String.join(", ", SUITES.keySet()));
      System.exit(2);
    }
    System.out.printf("%d cores, Java %s%n", Threads.CORES, Runtime.version());
    boolean agreed = true;
    for (String name : arguments.length > 0 ? List.of(arguments[0]) : SUITES.keySet()) {
      Path scratch = Files.createTempDirectory("skewer-bench-");
      try {
        String word = arguments.length < 2 ? "" : Ascii.toLowerCase(arguments[1]);
        Suite suite = requireNonNull(SUITES.get(name));
        agreed &= suite.run(scratch, title -> Ascii.toLowerCase(title).contains(word));
      } finally {
        MoreFiles.deleteRecursively(scratch, RecursiveDeleteOption.ALLOW_INSECURE);
      }
    }
    System.exit(agreed ? 0 : 1);
  }
}
