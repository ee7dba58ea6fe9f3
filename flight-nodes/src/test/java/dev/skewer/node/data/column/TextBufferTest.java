package dev.skewer.node.data.column;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.math.LongMath;
import java.math.BigDecimal;
import java.math.MathContext;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class TextBufferTest {
  private static final ColumnType REAL = ColumnType.of(ColumnType.Kind.REAL);

  @Test
  void numbersAreTheShortestThatReadBack() {
    Random random = new Random(1);
    for (int i = 0; i < 300_000; i++) {
      double value = Math.pow(10, random.nextDouble(-7, 17)) * (random.nextBoolean() ? 1 : -1);
      double rounded =
          new BigDecimal(value).round(new MathContext(1 + random.nextInt(17))).doubleValue();
      for (double number :
          new double[] {value, rounded, Math.nextUp(rounded), Math.scalb(1.0, i % 80 - 30)}) {
        String text = text(new DoubleColumn(new double[] {number}), ColumnType.DOUBLE);
        String realText = text(new DoubleColumn(new double[] {(float) number}), REAL);
        if (Double.parseDouble(text) != number
            || !text.equals(ValueText.format(number))
            || Float.parseFloat(realText) != (float) number
            || !realText.equals(ValueText.format((float) number))) {
          throw new AssertionError(
              new BigDecimal(number) + " was written as " + text + " and " + realText);
        }
      }
    }
  }

  @Test
  void everydayNumbersHaveNoExponent() {
    assertThat(
            Stream.of(0.1, 100.0, -0.00012, 12345678.0, 1e15, 1e16, 1e-6, -0.0)
                .map(ValueText::format))
        .containsExactly(
            "0.1",
            "100.0",
            "-0.00012",
            "12345678.0",
            "1000000000000000.0",
            "1.0E16",
            "1.0E-6",
            "-0.0");
  }

  @Test
  void timestampsAreAsJavaWritesThem() {
    Random random = new Random(2);
    for (int i = 0; i < 5000; i++) {
      long micros =
          random.nextLong(-1L << 58, 1L << 58) / LongMath.pow(10, i % 8) * LongMath.pow(10, i % 8);
      LocalDateTime stamp =
          LocalDateTime.of(1970, 1, 1, 0, 0)
              .plusSeconds(micros / 1_000_000)
              .plusNanos(micros % 1_000_000 * 1000);
      assertThat(text(new LongColumn(new long[] {micros}), ColumnType.TIMESTAMP))
          .isEqualTo(
              DateTimeFormatter.ISO_LOCAL_DATE_TIME
                  .format(stamp)
                  .replace('T', ' ')
                  .replace("+", ""));
    }
  }

  private static String text(Column column, ColumnType type) {
    TextBuffer buffer = new TextBuffer(0);
    buffer.add(column, type, 0);
    return new String(buffer.bytes(), 0, buffer.size(), UTF_8);
  }
}
