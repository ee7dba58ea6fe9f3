package dev.skewer.adapter.cluster;

import com.google.common.base.Ascii;
import com.sun.management.UnixOperatingSystemMXBean;
import dev.skewer.adapter.cluster.membership.Roster;
import dev.skewer.adapter.cluster.monitor.QueryRecord;
import dev.skewer.adapter.cluster.monitor.Totals;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.protocol.Command;
import java.lang.management.ManagementFactory;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.ToLongFunction;

/** The state of a database for those who watch it from outside. It names no array and no user. */
public final class Monitor {
  /** How well the database is. */
  public enum Health {
    /** Every node answers, and every segment has all its copies. */
    OK,
    /** Everything can still be read. */
    DEGRADED,
    /** Something cannot be read. */
    FAILING
  }

  private final Database database;

  public Monitor(Database database) {
    this.database = database;
  }

  /** Asks no node, and so answers at once. */
  public Health health() {
    try (Database.Pin pin = database.pin()) {
      if (pin.roster().lost().size() == pin.roster().members().size() || unreadable(pin) > 0) {
        return Health.FAILING;
      }
      return pin.roster().lost().isEmpty() && shortOfCopies(pin) == 0 ? Health.OK : Health.DEGRADED;
    }
  }

  /** The metrics, in Prometheus's text format. */
  public String metrics() {
    Page page = new Page();
    statements(page, database.history().totals(), database.admission());
    try (Database.Pin pin = database.pin()) {
      page.single("arrays", "gauge", "Arrays and tables", pin.snapshot().arrays().size());
      page.single(
          "arrays_short_of_copies",
          "gauge",
          "Those with fewer sound copies than replicas",
          shortOfCopies(pin));
      page.single(
          "arrays_unreadable",
          "gauge",
          "Those with a segment that has no sound copy",
          unreadable(pin));
      nodes(page, pin.roster());
    }
    page.single(
        "heap_used_bytes",
        "gauge",
        "The coordinator's heap",
        Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory());
    page.single(
        "threads",
        "gauge",
        "The coordinator's threads",
        ManagementFactory.getThreadMXBean().getThreadCount());
    if (ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean system) {
      page.single(
          "open_files",
          "gauge",
          "The coordinator's files and sockets",
          system.getOpenFileDescriptorCount());
    }
    return page.text.toString();
  }

  private static void statements(Page page, Totals totals, Admission admission) {
    page.family("statements_total", "counter", "Statements that have ended");
    EnumSet.complementOf(EnumSet.of(QueryRecord.State.RUNNING))
        .forEach(
            state ->
                page.sample(
                    "statements_total{state=\"" + Ascii.toLowerCase(state.name()) + "\"}",
                    totals.ended.count(state)));
    page.family("statement_seconds", "histogram", "How long they took");
    Totals.SECONDS.forEach(
        bound ->
            page.sample(
                "statement_seconds_bucket{le=\"" + (bound.isInfinite() ? "+Inf" : bound) + "\"}",
                totals.within.count(bound)));
    page.sample("statement_seconds_sum", totals.nanos.doubleValue() / 1e9);
    page.sample("statement_seconds_count", totals.within.count(Double.POSITIVE_INFINITY));
    page.single(
        "statements_running", "gauge", "Statements at work on the nodes", admission.running());
    page.single(
        "statements_queued", "gauge", "Statements that wait for their turn", admission.queued());
    page.single(
        "statements_refused_total", "counter", "Statements that got no turn", admission.refused());
    page.single(
        "statement_retries_total",
        "counter",
        "Times that a statement started again",
        totals.retries.sum());
    page.single(
        "join_moved_bytes_total",
        "counter",
        "What joins sent between nodes",
        totals.bytesMoved.sum());
  }

  private static void nodes(Page page, Roster roster) {
    Map<String, Command.Status> answers = new LinkedHashMap<>();
    page.family("node_up", "gauge", "Whether the node answers");
    for (String node : roster.memberNames()) {
      Optional<Command.Status> status = status(roster, node);
      status.ifPresent(answer -> answers.put(node, answer));
      page.sample("node_up{node=\"" + node + "\"}", status.isPresent() ? 1 : 0);
    }
    page.byNode(
        "node_memory_limit_bytes", "Memory for queries", answers, Command.Status::memoryLimit);
    page.byNode(
        "node_memory_used_bytes", "Memory that queries hold", answers, Command.Status::memoryUsed);
    page.byNode("node_queries", "Queries that hold something", answers, Command.Status::queries);
    page.byNode(
        "node_spilled_bytes", "What they have spilled", answers, Command.Status::spilledBytes);
    page.byNode(
        "node_disk_free_bytes", "Room on the node's disk", answers, Command.Status::diskFree);
  }

  private static Optional<Command.Status> status(Roster roster, String node) {
    try {
      return Optional.of(roster.client(node).send(new Command.Ping(roster.databaseId())));
    } catch (SkewerException e) {
      return Optional.empty();
    }
  }

  private static long unreadable(Database.Pin pin) {
    return pin.snapshot().arrays().values().stream()
        .filter(array -> pin.roster().soundCopies(array) == 0)
        .count();
  }

  private static long shortOfCopies(Database.Pin pin) {
    return pin.snapshot().arrays().values().stream()
        .filter(array -> pin.roster().soundCopies(array) < array.placement().replicas())
        .count();
  }

  private static final class Page {
    final StringBuilder text = new StringBuilder();

    void family(String name, String type, String help) {
      text.append(
          String.format("# HELP skewer_%1$s %2$s\n# TYPE skewer_%1$s %3$s\n", name, help, type));
    }

    void sample(String series, Number value) {
      text.append("skewer_").append(series).append(' ').append(value).append('\n');
    }

    void single(String name, String type, String help, long value) {
      family(name, type, help);
      sample(name, value);
    }

    void byNode(
        String name,
        String help,
        Map<String, Command.Status> nodes,
        ToLongFunction<Command.Status> measure) {
      family(name, "gauge", help);
      nodes.forEach(
          (node, status) -> sample(name + "{node=\"" + node + "\"}", measure.applyAsLong(status)));
    }
  }
}
