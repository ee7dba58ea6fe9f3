package dev.skewer.adapter.exec.write;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import dev.skewer.adapter.catalog.Change;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.cluster.membership.Roster;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.node.data.array.Placement;
import dev.skewer.node.error.Text;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.store.Copy;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;

/** Makes copies of segments, which travel straight from node to node and are checked on arrival. */
public final class Replication {
  /** Disks and links gain nothing from more copies at once. */
  private static final int MAX_AT_ONCE = 8;

  /** One copy to make. */
  public record Job(String segment, String from, String to) {}

  private Replication() {}

  /** The array's nodes that are not lost, from this one on. There must be one for each replica. */
  public static List<String> liveRing(Roster roster, StoredArray array, String first) {
    Placement placement = array.placement();
    List<String> live = placement.ringFrom(first).stream().filter(roster::isLive).toList();
    if (live.size() < placement.replicas()) {
      throw roster.outage(
          placement.nodes(),
          Text.format(
              "%s needs %d of its nodes for a write, and has %d",
              array.schema().title(), placement.replicas(), live.size()));
    }
    return live;
  }

  /** Copies new segments from their writers to the next nodes, and returns all their holders. */
  public static Map<String, List<String>> spread(
      StageRunner runner, StoredArray array, Map<String, String> writers) {
    Map<String, List<String>> holders =
        Maps.toMap(
            writers.keySet(),
            segment ->
                liveRing(runner.cluster(), array, requireNonNull(writers.get(segment)))
                    .subList(0, array.placement().replicas()));
    List<Job> jobs = new ArrayList<>();
    holders.forEach(
        (segment, nodes) ->
            nodes.stream().skip(1).forEach(node -> jobs.add(new Job(segment, nodes.get(0), node))));
    copy(runner, jobs);
    return holders;
  }

  /** Gives nodes a copy of segments that they have to read, and commits that. */
  static void lend(StageRunner runner, StoredArray array, Stream<Copy> needed) {
    Roster roster = runner.cluster();
    List<Job> jobs =
        needed
            .distinct()
            .filter(
                copy ->
                    !array.holdersOf(copy.segment()).contains(copy.node()) || !roster.isSound(copy))
            .map(copy -> new Job(copy.segment(), roster.reader(array, copy.segment()), copy.node()))
            .filter(job -> !job.from.equals(job.to))
            .toList();
    if (!jobs.isEmpty()) {
      Map<String, List<String>> holders = new HashMap<>();
      for (Job job : jobs) {
        List<String> nodes =
            holders.computeIfAbsent(
                job.segment, segment -> new ArrayList<>(array.holdersOf(segment)));
        if (!nodes.contains(job.to)) {
          nodes.add(job.to);
        }
      }
      copy(runner, jobs);
      runner
          .execution()
          .database()
          .commit(new Change.Place(array.schema().name(), array.placement(), holders));
    }
  }

  /** Copies that nobody then commits are swept away. */
  public static void copy(StageRunner runner, List<Job> jobs) {
    Roster roster = runner.cluster();
    Queue<Job> waiting = new ConcurrentLinkedQueue<>(jobs);
    try {
      Threads.runAll(
          runner.context(),
          Math.min(MAX_AT_ONCE, jobs.size()),
          thread -> {
            for (Job job = waiting.poll(); job != null; job = waiting.poll()) {
              runner.dependOn(List.of(job.from, job.to));
              roster
                  .segments(job.from, runner.context())
                  .sendTo(roster.client(job.to).address(), job.segment);
              Copy made = new Copy(job.to, job.segment);
              runner
                  .execution()
                  .database()
                  .cluster()
                  .forgetSpoiledUnless(copy -> !copy.equals(made));
            }
          });
    } catch (RuntimeException e) {
      runner.execution().database().noteLitter();
      throw e;
    }
  }
}
