package dev.skewer.tests.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.jdbc.wire.Envelope;
import dev.skewer.jdbc.wire.FetchedFrames;
import dev.skewer.jdbc.wire.WireValues;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.List;
import org.apache.calcite.avatica.Meta;
import org.apache.calcite.avatica.proto.Responses;
import org.junit.jupiter.api.Test;

/** The hand-written frames against protobuf's generated code, in both directions. */
class FetchedFramesTest {
  private final Object[] row = {
    null,
    0L,
    Long.MIN_VALUE,
    9007199254740993L,
    -1,
    0,
    0.0,
    -0.0,
    Double.NaN,
    "",
    "é😀".repeat(5000),
    true,
    false,
    1.5f,
    (short) -2,
    (byte) 3,
    new BigDecimal("1.50"),
    new byte[] {0},
    LocalDate.of(1500, 3, 1),
    LocalTime.of(0, 0, 0, 1000),
    LocalDateTime.of(1969, 12, 31, 23, 59, 59, 999_999_000)
  };
  private final Meta.Frame frame = new Meta.Frame(7, true, List.of(row, new Object[0], row));

  @Test
  void protobufReadsWhatIsWritten() throws IOException {
    assertThat(Responses.FetchResponse.parseFrom(FetchedFrames.write(frame).body()).getFrame())
        .isEqualTo(WireValues.encodeFrame(frame));
  }

  @Test
  void readsWhatProtobufWritesAndWhatItWritesItself() throws IOException {
    Envelope plain =
        Envelope.of(
            Responses.FetchResponse.newBuilder().setFrame(WireValues.encodeFrame(frame)).build());
    for (Envelope written : List.of(plain, FetchedFrames.write(frame))) {
      Meta.Frame read = FetchedFrames.read(Envelope.parse(written.toBytes()).body());
      assertThat(read.rows).containsExactly(row, new Object[0], row);
      assertThat(read.offset).isEqualTo(7);
      assertThat(read.done).isTrue();
    }
  }
}
