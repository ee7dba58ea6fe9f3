package dev.skewer.adapter.cluster.geography;

import dev.skewer.costmodel.cost.Network;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Output;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.protocol.Task;
import dev.skewer.node.rpc.NodeClient;
import dev.skewer.node.runtime.QueryContext;
import java.util.List;
import java.util.UUID;
import java.util.stream.IntStream;

/**
 * Times one node fetching numbers from another, as it would fetch a slice. The node holds the
 * clock, so the coordinator's own distance does not count.
 */
final class LinkProbe {
  /** The first of these also opens the connection. */
  private static final int ROUND_TRIPS = 3;

  /** Each batch has this many numbers: 64 KB. */
  private static final int BATCH_ROWS = 8192;

  /**
   * Transfers grow until one is telling. On a fast link the last is repeated, since code that has
   * barely run is slower than the link.
   */
  private static final List<Integer> BATCHES = List.of(1, 8, 64, 64, 64);

  /** A transfer that takes this much longer than a round trip is a fair measure. */
  private static final double TELLING_NANOS = 5e8;

  private final String database;
  private final NodeClient receiver;
  private final NodeAddress sender;
  private final QueryContext context;
  private final String query = UUID.randomUUID().toString();

  LinkProbe(String database, NodeClient receiver, NodeAddress sender, QueryContext context) {
    this.database = database;
    this.receiver = receiver;
    this.sender = sender;
    this.context = context;
  }

  /** What both nodes must be told afterwards. */
  Command release() {
    return new Command.Release(database, query);
  }

  Network.Link measure() {
    double latency =
        IntStream.range(0, ROUND_TRIPS).mapToDouble(round -> fetch(1, 1)).min().orElseThrow();
    double fastest = Double.POSITIVE_INFINITY;
    double extra = 0;
    for (int round = 0; round < BATCHES.size() && extra < TELLING_NANOS; round++) {
      int batches = BATCHES.get(round);
      double nanos = fetch(batches, BATCH_ROWS);
      extra = Math.max(nanos - latency, nanos / 10);
      // The smallest transfer mostly times the latency's jitter, unless the link is very slow.
      if (batches > 1 || extra >= TELLING_NANOS) {
        fastest = Math.min(fastest, extra / ((double) batches * BATCH_ROWS * Long.BYTES));
      }
    }
    return new Network.Link(latency, fastest);
  }

  private double fetch(int batches, int rows) {
    Operator sample = new Operator.Sample(rows);
    Intake.Feed feed =
        new Intake.Feed(
            Side.LEFT,
            sample,
            IntStream.range(0, batches).mapToObj(slice -> Intake.Portion.whole(slice)).toList());
    Intake intake =
        new Intake(
            List.of(),
            List.of(new Intake.Transfer(sender, List.of(feed), 0)),
            Intake.Pace.AT_ONCE,
            0);
    Operator discard =
        new Operator.Filter(
            new Operator.Collect(intake, sample.types()),
            Expr.Literal.of(false, ColumnType.BOOLEAN));
    return (double)
        receiver
            .run(
                new Task(database, query, Long.MAX_VALUE, discard, new Output.Rows()),
                context,
                (unit, batch) -> {})
            .nanos();
  }
}
