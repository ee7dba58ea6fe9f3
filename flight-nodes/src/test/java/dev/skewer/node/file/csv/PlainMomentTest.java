package dev.skewer.node.file.csv;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.Random;
import org.junit.jupiter.api.Test;

class PlainMomentTest {
  @Test
  void whatItReadsIsWhatJavaReads() {
    Random random = new Random(1);
    int read = 0;
    for (int round = 0; round < 50_000; round++) {
      String whole =
          Instant.ofEpochSecond(
                  random.nextLong(-60_000_000_000L, 250_000_000_000L),
                  random.nextInt(1_000_000_000))
              .toString();
      byte[] bytes =
          whole
              .substring(0, Math.min(whole.length(), 9 + random.nextInt(24)))
              .getBytes(StandardCharsets.US_ASCII);
      if (random.nextBoolean()) {
        bytes[random.nextInt(bytes.length)] = (byte) "0369 -:.TZx".charAt(random.nextInt(11));
      }
      long micros = PlainMoment.micros(bytes, 0, bytes.length);
      if (micros != PlainMoment.NONE) {
        String text =
            new String(bytes, StandardCharsets.US_ASCII).replace(' ', 'T').replace("Z", "");
        Instant expected =
            LocalDateTime.parse(text.length() == 10 ? text + "T00:00" : text)
                .toInstant(ZoneOffset.UTC);
        assertThat(micros)
            .as(text)
            .isEqualTo(expected.getEpochSecond() * 1_000_000 + expected.getNano() / 1000);
        read++;
      }
    }
    assertThat(read).isGreaterThan(15_000);
  }
}
