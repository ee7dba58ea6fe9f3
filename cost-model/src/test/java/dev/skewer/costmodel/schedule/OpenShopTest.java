package dev.skewer.costmodel.schedule;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.primitives.Longs;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class OpenShopTest {
  @Test
  void takesAsLongAsTheBusiestLinkAndNoLonger() {
    Random random = new Random(3);
    for (int round = 0; round < 300; round++) {
      int nodes = 1 + random.nextInt(9);
      long[][] bytes = new long[nodes][nodes];
      long[] links = new long[2 * nodes];
      for (int from = 0; from < nodes; from++) {
        for (int to = 0; to < nodes; to++) {
          bytes[from][to] =
              from == to || random.nextInt(3) == 0
                  ? 0
                  : 1L << random.nextInt(30) | random.nextInt(7);
          links[from] += bytes[from][to];
          links[nodes + to] += bytes[from][to];
        }
      }
      List<OpenShop.Phase> phases = OpenShop.schedule(bytes);

      long[][] sent = new long[nodes][nodes];
      for (OpenShop.Phase phase : phases) {
        assertThat(phase.transfers().stream().map(OpenShop.Transfer::from)).doesNotHaveDuplicates();
        assertThat(phase.transfers().stream().map(OpenShop.Transfer::to)).doesNotHaveDuplicates();
        assertThat(phase.transfers()).allMatch(transfer -> transfer.bytes() <= phase.length());
        phase
            .transfers()
            .forEach(transfer -> sent[transfer.from()][transfer.to()] += transfer.bytes());
      }
      assertThat(sent).isDeepEqualTo(bytes);
      assertThat(phases.stream().mapToLong(OpenShop.Phase::length).sum())
          .isEqualTo(Longs.max(links));
    }
  }
}
