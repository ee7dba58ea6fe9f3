package dev.skewer.node.file.write.grid;

import com.google.common.io.ByteArrayDataOutput;
import com.google.common.io.ByteStreams;
import dev.skewer.node.data.array.GridTiling;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.grid.Box;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Writes NetCDF classic with 64-bit offsets (CDF-2), which every reader knows. Only 64-bit integers
 * or an array of over 4 GB need the version with 64-bit data (CDF-5).
 */
public final class NetCdfEncoder implements GridEncoder {
  private static final int DIMENSIONS = 10;
  private static final int VARIABLES = 11;
  private static final int ATTRIBUTES = 12;
  private static final int CHAR = 2;
  private static final long MAX_NARROW_BYTES = (1L << 32) - 4;

  @Override
  public ByteOrder order() {
    return ByteOrder.BIG_ENDIAN;
  }

  @Override
  public Element text(int bytes) {
    return Element.bigEndian(Element.Kind.TEXT, bytes);
  }

  @Override
  public Cells start(Path file, Layout layout) throws IOException {
    long[] begins = new long[layout.arrays().size() + 1];
    begins[0] = new Header(layout, begins).bytes().length;
    for (int array = 0; array < layout.arrays().size(); array++) {
      begins[array + 1] = begins[array] + paddedBytes(layout, layout.arrays().get(array));
    }
    try (FileChannel channel =
        FileChannel.open(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
      GridEncoder.write(channel, 0, ByteBuffer.wrap(new Header(layout, begins).bytes()));
      // The last array's padding belongs to the file too.
      GridEncoder.write(channel, begins[begins.length - 1] - 1, ByteBuffer.allocate(1));
    }
    FileChannel out = FileChannel.open(file, StandardOpenOption.WRITE);
    return new Cells() {
      @Override
      public void write(int number, int[] start, ByteBuffer values) throws IOException {
        Array array = layout.arrays().get(number);
        long[] strides = Box.strides(layout.shapeOf(array), array.element().size());
        GridEncoder.write(
            out,
            begins[number]
                + IntStream.range(0, start.length).mapToLong(d -> start[d] * strides[d]).sum(),
            values);
      }

      @Override
      public void finish() throws IOException {
        out.force(true);
      }

      @Override
      public void close() throws IOException {
        out.close();
      }
    };
  }

  private static long paddedBytes(Layout layout, Array array) {
    return (GridTiling.product(layout.shapeOf(array)) * array.element().size() + 3) & ~3L;
  }

  private static int typeOf(Element element) {
    if (element.isText()) {
      return CHAR;
    }
    return switch (element.type().kind()) {
      case TINYINT -> 1;
      case SMALLINT -> 3;
      case INTEGER -> 4;
      case REAL -> 5;
      case DOUBLE -> 6;
      default -> 10;
    };
  }

  private static final class Header {
    private final ByteArrayDataOutput out = ByteStreams.newDataOutput();
    private final boolean wide;

    /** {@code begins} says where each array's values start. */
    Header(Layout layout, long[] begins) {
      this.wide =
          layout.arrays().stream()
              .anyMatch(
                  array ->
                      array.element().type().equals(ColumnType.BIGINT)
                          || paddedBytes(layout, array) > MAX_NARROW_BYTES);
      int[] shape = layout.tiling().shape();
      List<Array> texts =
          layout.arrays().stream().filter(array -> array.element().isText()).toList();
      out.write(new byte[] {'C', 'D', 'F', (byte) (wide ? 5 : 2)});
      count(0); // There are no records.
      list(DIMENSIONS, shape.length + texts.size());
      for (int d = 0; d < shape.length; d++) {
        text(layout.arrays().get(d).name());
        count(shape[d]);
      }
      for (Array array : texts) {
        // No column's name has a dot.
        text(array.name() + ".length");
        count(array.element().size());
      }
      attributes(GLOBAL, null);
      list(VARIABLES, layout.arrays().size());
      for (int number = 0; number < layout.arrays().size(); number++) {
        Array array = layout.arrays().get(number);
        List<Integer> dimensions = new ArrayList<>(array.dimensions());
        Map<String, String> attributes = new LinkedHashMap<>(array.attributes());
        if (array.element().isText()) {
          dimensions.add(shape.length + texts.indexOf(array));
          attributes.put("_Encoding", "utf-8");
        }
        text(array.name());
        count(dimensions.size());
        dimensions.forEach(this::count);
        attributes(attributes, array);
        out.writeInt(typeOf(array.element()));
        count(paddedBytes(layout, array));
        out.writeLong(begins[number]);
      }
    }

    byte[] bytes() {
      return out.toByteArray();
    }

    private void attributes(Map<String, String> texts, @Nullable Array array) {
      Number fill = array == null ? null : array.fill();
      list(ATTRIBUTES, texts.size() + (fill == null ? 0 : 1));
      if (array != null && fill != null) {
        text("_FillValue");
        out.writeInt(typeOf(array.element()));
        count(1);
        padded(array.element().encode(fill));
      }
      texts.forEach(
          (name, value) -> {
            text(name);
            out.writeInt(CHAR);
            text(value);
          });
    }

    private void list(int tag, int entries) {
      out.writeInt(entries == 0 ? 0 : tag);
      count(entries);
    }

    private void count(long count) {
      if (wide) {
        out.writeLong(count);
      } else {
        out.writeInt((int) count);
      }
    }

    private void text(String text) {
      byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
      count(bytes.length);
      padded(bytes);
    }

    private void padded(byte[] bytes) {
      out.write(bytes);
      out.write(new byte[-bytes.length & 3]);
    }
  }
}
