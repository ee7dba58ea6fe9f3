package dev.skewer.costmodel.schedule;

import com.google.common.primitives.Longs;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The optimal schedule of Rödiger et al.: phases in which every node sends to at most one node and
 * receives from at most one. It takes exactly as long as the busiest sender or receiver needs.
 *
 * <p>Idle time is added to the matrix of transfers until every row and column has that same sum.
 * Such a matrix always has a perfect matching among its positive entries. The matching is a phase,
 * as long as its smallest entry; subtracting it keeps the sums equal and empties an entry, so there
 * are at most n² phases.
 */
public final class OpenShop {
  /** Bytes that one node sends another within a phase. */
  public record Transfer(int from, int to, long bytes) {}

  /** Transfers that run at the same time, none longer than {@code length}. */
  public record Phase(long length, List<Transfer> transfers) {}

  private final long[][] padded;
  private final int[] senderOf;

  private OpenShop(long[][] bytes) {
    int nodes = bytes.length;
    padded = Arrays.stream(bytes).map(long[]::clone).toArray(long[][]::new);
    senderOf = new int[nodes];
    Arrays.fill(senderOf, -1);
    long[] sent = Arrays.stream(bytes).mapToLong(row -> Arrays.stream(row).sum()).toArray();
    long[] received =
        IntStream.range(0, nodes)
            .mapToLong(to -> Arrays.stream(bytes).mapToLong(row -> row[to]).sum())
            .toArray();
    long length = Math.max(Longs.max(sent), Longs.max(received));
    for (int from = 0; from < nodes; from++) {
      for (int to = 0; to < nodes; to++) {
        long idle = length - Math.max(sent[from], received[to]);
        padded[from][to] += idle;
        sent[from] += idle;
        received[to] += idle;
      }
    }
  }

  /** Schedules {@code bytes[from][to]}. */
  public static List<Phase> schedule(long[][] bytes) {
    OpenShop shop = new OpenShop(bytes);
    long[][] unsent = Arrays.stream(bytes).map(long[]::clone).toArray(long[][]::new);
    List<Phase> phases = new ArrayList<>();
    while (shop.rematch()) {
      long length =
          IntStream.range(0, bytes.length)
              .mapToLong(to -> shop.padded[shop.senderOf[to]][to])
              .min()
              .orElseThrow();
      List<Transfer> transfers = new ArrayList<>();
      for (int to = 0; to < bytes.length; to++) {
        int from = shop.senderOf[to];
        long real = Math.min(length, unsent[from][to]);
        shop.padded[from][to] -= length;
        unsent[from][to] -= real;
        if (real > 0) {
          transfers.add(new Transfer(from, to, real));
        }
      }
      phases.add(new Phase(length, transfers));
    }
    return phases;
  }

  /** Repairs the matching where an entry ran out; false when all have. */
  private boolean rematch() {
    BitSet matched = new BitSet();
    for (int to = 0; to < senderOf.length; to++) {
      if (senderOf[to] >= 0 && padded[senderOf[to]][to] > 0) {
        matched.set(senderOf[to]);
      } else {
        senderOf[to] = -1;
      }
    }
    return IntStream.range(0, senderOf.length)
        .allMatch(from -> matched.get(from) || augment(from, new BitSet()));
  }

  private boolean augment(int from, BitSet tried) {
    for (int to = 0; to < senderOf.length; to++) {
      if (padded[from][to] > 0 && !tried.get(to)) {
        tried.set(to);
        if (senderOf[to] < 0 || augment(senderOf[to], tried)) {
          senderOf[to] = from;
          return true;
        }
      }
    }
    return false;
  }
}
