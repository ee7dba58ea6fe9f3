package dev.skewer.node.file.grid;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.ByteStreams;
import com.google.common.math.LongMath;
import com.google.common.primitives.Ints;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** NetCDF classic, in its three versions: 32-bit, 64-bit offsets, and 64-bit data. */
public final class NetCdfStore implements GridStore {
  private record Declared(
      String name, int[] dimensions, Map<String, Object> attributes, Element element, long begin) {}

  private final FileChannel channel;
  private final DataInputStream header;
  private final int version;
  private final List<String> names = new ArrayList<>();
  private final List<Integer> lengths = new ArrayList<>();
  private final List<Variable> variables = new ArrayList<>();

  public NetCdfStore(DataFile file) throws IOException {
    channel = FileChannel.open(file.guarded());
    try {
      header =
          new DataInputStream(
              new BufferedInputStream(
                  ByteStreams.limit(Channels.newInputStream(channel), Limits.HEADER_BYTES)));
      int magic = header.readInt();
      version = magic & 0xff;
      if (magic >> 8 != 0x434446) {
        throw DataFile.damaged("it is not a NetCDF file");
      }
      readHeader();
    } catch (IOException | RuntimeException e) {
      channel.close();
      throw e;
    }
  }

  private void readHeader() throws IOException {
    long records = number();
    for (int left = list(); left > 0; left--) {
      names.add(name());
      lengths.add(Limits.check(number(), Limits.AXIS_LENGTH, "steps along a dimension"));
    }
    attributes();
    List<Declared> declared = new ArrayList<>();
    for (int left = list(); left > 0; left--) {
      String name = name();
      int[] dimensions =
          new int[Limits.check(number(), Limits.DIMENSIONS, "dimensions of " + name)];
      for (int d = 0; d < dimensions.length; d++) {
        dimensions[d] = (int) number();
      }
      Map<String, Object> attributes = attributes();
      Element element = element();
      number(); // The size, which overflows for large variables.
      attributes.put(Decoding.DEFAULT_FILL, Decoding.netCdfFill(element));
      declared.add(
          new Declared(
              name,
              dimensions,
              attributes,
              element,
              version == 1 ? Integer.toUnsignedLong(header.readInt()) : header.readLong()));
    }
    // Variables along the unlimited dimension take turns, padded to four bytes if several.
    List<Declared> growing = declared.stream().filter(this::grows).toList();
    long recordBytes =
        growing.stream()
            .mapToLong(variable -> Box.strides(shape(variable), variable.element().size())[0])
            .map(bytes -> growing.size() == 1 ? bytes : (bytes + 3) & ~3L)
            .sum();
    if (records == -1 && recordBytes > 0) {
      records = (channel.size() - growing.get(0).begin()) / recordBytes;
    }
    for (Declared variable : declared) {
      int size = variable.element().size();
      int[] shape = shape(variable);
      long[] strides = Box.strides(shape, size);
      if (grows(variable)) {
        shape[0] = Limits.check(records, Limits.AXIS_LENGTH, "records");
        strides[0] = recordBytes;
      }
      long end =
          variable.begin()
              + size
              + IntStream.range(0, shape.length)
                  .mapToLong(d -> Math.multiplyExact(shape[d] - 1L, strides[d]))
                  .sum();
      if (end > channel.size() && !Ints.contains(shape, 0)) {
        throw DataFile.damaged(
            "the file is truncated: variable "
                + variable.name()
                + " ends at byte "
                + end
                + " of "
                + channel.size());
      }
      variables.add(
          new Variable(
              variable.name(),
              Arrays.stream(variable.dimensions()).mapToObj(names::get).toList(),
              shape,
              null,
              variable.element(),
              variable.attributes(),
              box -> box.fromFile(channel, variable.begin(), strides, size)));
    }
  }

  private int[] shape(Declared variable) {
    return Arrays.stream(variable.dimensions()).map(lengths::get).toArray();
  }

  private boolean grows(Declared variable) {
    return variable.dimensions().length > 0 && lengths.get(variable.dimensions()[0]) == 0;
  }

  private long number() throws IOException {
    return version == 5 ? header.readLong() : header.readInt();
  }

  private int list() throws IOException {
    header.readInt();
    return Limits.check(number(), Limits.HEADER_BYTES, "entries in the header");
  }

  private byte[] padded(int size) throws IOException {
    int length =
        Limits.check(
            LongMath.saturatedMultiply(number(), size), Limits.HEADER_BYTES, "bytes in the header");
    byte[] bytes = header.readNBytes(length);
    if (bytes.length < length) {
      throw new EOFException();
    }
    header.readFully(new byte[-length & 3]);
    return bytes;
  }

  private String name() throws IOException {
    return new String(padded(1), UTF_8);
  }

  private Element element() throws IOException {
    int code = header.readInt();
    return switch (code) {
      case 1 -> Element.bigEndian(Element.Kind.SIGNED, 1);
      case 2 -> Element.bigEndian(Element.Kind.TEXT, 1);
      case 3, 4 -> Element.bigEndian(Element.Kind.SIGNED, 2 << (code - 3));
      case 5, 6 -> Element.bigEndian(Element.Kind.FLOAT, 4 << (code - 5));
      case 7, 8, 9 -> Element.bigEndian(Element.Kind.UNSIGNED, 1 << (code - 7));
      case 10 -> Element.bigEndian(Element.Kind.SIGNED, 8);
      case 11 -> Element.bigEndian(Element.Kind.UNSIGNED, 8);
      default -> throw DataFile.damaged("the header is damaged: there is no type " + code);
    };
  }

  private Map<String, Object> attributes() throws IOException {
    Map<String, Object> attributes = new HashMap<>();
    for (int left = list(); left > 0; left--) {
      String name = name();
      Element element = element();
      ByteBuffer bytes = ByteBuffer.wrap(padded(element.size()));
      attributes.put(
          name,
          element.isText()
              ? Element.bigEndian(Element.Kind.TEXT, bytes.limit()).text(bytes, 0)
              : IntStream.range(0, bytes.limit() / element.size())
                  .mapToObj(i -> value(element, bytes, i * element.size()))
                  .toList());
    }
    return attributes;
  }

  private static Object value(Element element, ByteBuffer bytes, int at) {
    return element.kind() == Element.Kind.FLOAT
        ? Values.ofDouble(element.floating(bytes, at), element.type())
        : Long.valueOf(element.integer(bytes, at));
  }

  @Override
  public List<Variable> variables() {
    return Variable.withCharactersJoined(variables);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
