package dev.skewer.adapter.multisite;

import dev.skewer.adapter.cluster.geography.Geography;
import dev.skewer.costmodel.multisite.SitePlan;
import dev.skewer.costmodel.multisite.SitePlanner;
import dev.skewer.costmodel.multisite.SiteProblem;
import dev.skewer.node.error.Text;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.runtime.Sizes;
import java.util.ArrayList;
import java.util.List;

/** What EXPLAIN says of one join of a site plan. */
final class SitePlanText {
  private SitePlanText() {}

  static List<String> lines(
      SitePlan.Join join, SiteProblem problem, Geography geography, SitePlanner planner) {
    List<String> lines = new ArrayList<>();
    lines.add("runs at: " + geography.describe(join.nodes()));
    lines.add(
        Text.format(
            "site planner: %s; expected to be done after %,.0f ms",
            Options.spell(planner), join.nanos() / 1e6));
    if (join.left() instanceof SitePlan.Join && join.right() instanceof SitePlan.Join) {
      lines.add("sync: waits for the two joins below, which run at the same time");
    }
    for (SitePlan.Send send : join.sends()) {
      lines.add(
          Text.format(
              "send: about %s of the %s side from %s to %s",
              Sizes.format((long) send.bytes()),
              Options.spell(send.side()),
              geography.sites().get(send.fromSite()),
              geography.sites().get(send.toSite())));
    }
    if (join.sends().isEmpty()) {
      lines.add("send: nothing between sites");
    }
    for (Side side : Side.values()) {
      SitePlan input = side.pick(join.left(), join.right());
      List<Integer> others =
          (input instanceof SitePlan.Join below
                  ? below.nodes()
                  : problem.holders(((SitePlan.Source) input).input()))
              .stream().filter(node -> !join.nodes().contains(node)).toList();
      if (!others.isEmpty()) {
        lines.add(
            "union: takes in the "
                + side.word()
                + " side's parts from "
                + geography.describe(others));
      }
    }
    return lines;
  }
}
