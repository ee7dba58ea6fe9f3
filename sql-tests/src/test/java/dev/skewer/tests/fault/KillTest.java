package dev.skewer.tests.fault;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.bench.FaultSuite;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The start of {@code skewer bench faults}. */
class KillTest {
  @Test
  void eachProcessIsKilledOnceAndNothingIsLost(@TempDir Path folder) throws Exception {
    FaultSuite.Tally tally = new FaultSuite().kill(folder, 4, 1);
    assertThat(tally.problems()).isEmpty();
    assertThat(List.of(tally.serverKills(), tally.nodeKills())).containsExactly(1, 3);
  }
}
