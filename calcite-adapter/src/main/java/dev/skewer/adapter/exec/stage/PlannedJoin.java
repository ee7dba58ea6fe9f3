package dev.skewer.adapter.exec.stage;

import com.google.common.collect.Maps;
import dev.skewer.adapter.cluster.monitor.JoinProfile;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.node.error.Text;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.runtime.Sizes;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.UnaryOperator;

/**
 * What is known of a join before its stage runs.
 *
 * @param id the number of its operator in the plan
 * @param expected its profile without any measurement
 * @param rates those that it was planned with
 */
public record PlannedJoin(int id, JoinProfile expected, Rates rates) {
  /** The profile with the nodes' measurements filled in. */
  public JoinProfile measured(Map<String, Report> reports, UnaryOperator<String> siteOf) {
    Map<String, Report.JoinWork> works =
        Maps.transformValues(
            reports, report -> Objects.requireNonNullElse(report.join(), Report.JoinWork.NONE));
    Map<String, Long> sent = new HashMap<>();
    Map<String, Long> crossed = new TreeMap<>();
    for (String to : works.keySet()) {
      for (Map.Entry<String, Long> from : works.get(to).bytesFrom().entrySet()) {
        String site = siteOf.apply(from.getKey());
        sent.merge(from.getKey(), from.getValue(), Long::sum);
        if (!site.equals(siteOf.apply(to))) {
          crossed.merge(site + " to " + siteOf.apply(to), from.getValue(), Long::sum);
        }
      }
    }
    List<String> notes = new ArrayList<>(expected.notes());
    crossed.forEach(
        (link, bytes) ->
            notes.add(
                Text.format("crossed from %s: %,d bytes (%s)", link, bytes, Sizes.format(bytes))));
    List<JoinProfile.NodeLoad> loads = new ArrayList<>();
    for (JoinProfile.NodeLoad load : expected.nodes()) {
      Report.JoinWork work = works.getOrDefault(load.node(), Report.JoinWork.NONE);
      long bytes = sent.getOrDefault(load.node(), 0L);
      loads.add(new JoinProfile.NodeLoad(load.node(), load.units(), load.cells(), bytes, work));
    }
    long nanos = reports.values().stream().mapToLong(Report::nanos).max().orElse(0);
    return new JoinProfile(
        expected.algorithm(),
        expected.units(),
        expected.planningNanos(),
        expected.chosen(),
        expected.blind(),
        nanos,
        loads,
        expected.hottest(),
        expected.uploadedBytes(),
        notes);
  }
}
