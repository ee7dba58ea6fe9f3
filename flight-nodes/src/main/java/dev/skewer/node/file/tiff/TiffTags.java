package dev.skewer.node.file.tiff;

import com.google.common.collect.ImmutableSet;
import com.google.common.math.LongMath;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.file.Limits;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** The tags that describe one image of a TIFF file. Each is read when it is asked for. */
final class TiffTags {
  private static final int BIG_TIFF = 43;
  private static final int MAX_IMAGES = 100_000;

  /** By the number of a tag's type, the bytes of one value. */
  private static final int[] SIZES = {0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8};

  private static final ImmutableSet<Integer> FLOATING = ImmutableSet.of(11, 12);

  /** {@code value} holds the values if they fit, and otherwise their place in the file. */
  private record Entry(int type, long count, ByteBuffer value) {}

  private final FileChannel channel;
  private final ByteOrder order;

  /** A count or a place in the file. */
  private final Element word;

  private final Map<Integer, Entry> entries = new HashMap<>();
  private final long next;

  private TiffTags(FileChannel channel, ByteOrder order, Element word, long position)
      throws IOException {
    this.channel = channel;
    this.order = order;
    this.word = word;
    Element counter =
        new Element(
            Element.Kind.UNSIGNED, word.size() == Long.BYTES ? Long.BYTES : Short.BYTES, order);
    int count =
        Limits.check(
            counter.integer(read(position, counter.size()), 0), Character.MAX_VALUE, "tags");
    int entryBytes = 4 + 2 * word.size();
    ByteBuffer table = read(position + counter.size(), (long) count * entryBytes + word.size());
    for (int at = 0; at < count * entryBytes; at += entryBytes) {
      entries.put(
          (int) table.getChar(at),
          new Entry(
              table.getChar(at + 2),
              word.integer(table, at + 4),
              table.slice(at + 4 + word.size(), word.size()).order(order)));
    }
    this.next = word.integer(table, count * entryBytes);
  }

  /** The file's images, of which there is at least one. */
  static List<TiffTags> readAll(FileChannel channel) throws IOException {
    ByteBuffer head = ByteBuffer.wrap(new FileBytes.Reader(channel, unused -> {}).read(0, 16));
    if (head.get(0) != head.get(1) || (head.get(0) != 'I' && head.get(0) != 'M')) {
      throw DataFile.damaged("it is not a TIFF file");
    }
    head.order(head.get(0) == 'I' ? ByteOrder.LITTLE_ENDIAN : ByteOrder.BIG_ENDIAN);
    Element word =
        new Element(
            Element.Kind.UNSIGNED,
            head.getShort(2) == BIG_TIFF ? Long.BYTES : Integer.BYTES,
            head.order());
    Map<Long, TiffTags> images = new LinkedHashMap<>();
    long position = word.integer(head, word.size());
    do {
      TiffTags image = new TiffTags(channel, head.order(), word, position);
      images.put(position, image);
      Limits.check(images.size(), MAX_IMAGES, "images");
      position = image.next;
    } while (position != 0 && !images.containsKey(position));
    return List.copyOf(images.values());
  }

  ByteOrder order() {
    return order;
  }

  /** Any part of the file. */
  ByteBuffer read(long position, long length) throws IOException {
    if (position < 0 || length < 0 || length > channel.size() - position) {
      throw new EOFException();
    }
    return ByteBuffer.wrap(
            new FileBytes.Reader(channel, unused -> {})
                .read(position, Limits.check(length, Limits.CHUNK_BYTES, "bytes in a tile")))
        .order(order);
  }

  boolean has(int tag) {
    return entries.containsKey(tag);
  }

  /** None if the tag is missing. A double holds any place in a file exactly. */
  double[] numbers(int tag) throws IOException {
    Entry entry = entries.get(tag);
    if (entry == null) {
      return new double[0];
    }
    Element element =
        new Element(
            FLOATING.contains(entry.type) ? Element.Kind.FLOAT : Element.Kind.UNSIGNED,
            SIZES[entry.type],
            order);
    ByteBuffer values = values(entry);
    return IntStream.range(0, (int) entry.count)
        .mapToDouble(i -> element.number(values, i * element.size()))
        .toArray();
  }

  int integer(int tag, int otherwise) throws IOException {
    return has(tag)
        ? Limits.check((long) numbers(tag)[0], Limits.AXIS_LENGTH, "as the value of tag " + tag)
        : otherwise;
  }

  String text(int tag) throws IOException {
    Entry entry = entries.get(tag);
    return entry == null
        ? ""
        : Element.bigEndian(Element.Kind.TEXT, (int) entry.count).text(values(entry), 0);
  }

  private ByteBuffer values(Entry entry) throws IOException {
    int length =
        Limits.check(
            LongMath.saturatedMultiply(entry.count, Math.max(1, SIZES[entry.type])),
            Limits.HEADER_BYTES,
            "bytes in a tag");
    return length <= word.size() ? entry.value : read(word.integer(entry.value, 0), length);
  }
}
