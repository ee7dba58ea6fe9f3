package dev.skewer.node.file.parquet;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.primitives.Longs;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.FlatLists;
import dev.skewer.node.data.column.UnsignedBits;
import dev.skewer.node.file.ScratchBytes;
import dev.skewer.node.file.write.TableEncoder;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.CompressionCodec;
import org.apache.parquet.format.DataPageHeader;
import org.apache.parquet.format.DictionaryPageHeader;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.PageHeader;
import org.apache.parquet.format.PageType;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Statistics;
import org.apache.parquet.format.Type;
import org.apache.parquet.format.Util;
import org.jspecify.annotations.Nullable;

/**
 * Turns one column of a row group into pages, and holds them until they are appended to the file.
 */
final class ChunkEncoder {
  /** A page ends at this many rows, or earlier if its values are long. */
  private static final int PAGE_ROWS = 1 << 15;

  private static final int PAGE_BYTES = 1 << 20;
  private static final ScratchBytes PLAIN = new ScratchBytes();
  private static final ScratchBytes PACKED = new ScratchBytes();

  private final Field field;
  private final ColumnMetaData metadata;
  private final List<byte[]> pages = new ArrayList<>();
  private @Nullable ChunkDictionary dictionary;

  /** {@code path} leads from the column to its leaf in the schema. */
  ChunkEncoder(Field field, List<SchemaElement> path, CompressionCodec codec) {
    this.field = field;
    metadata =
        new ColumnMetaData(
            Iterables.getLast(path).type,
            Lists.newArrayList(Encoding.PLAIN, Encoding.RLE),
            path.stream().map(SchemaElement::getName).toList(),
            codec,
            0,
            0,
            0,
            0);
  }

  void encode(Column column) throws IOException {
    List<FlatLists> lists = new ArrayList<>();
    Column leaves = column;
    for (ColumnType type = field.type(); type.isList(); type = type.member(0)) {
      lists.add(FlatLists.of(leaves, type));
      leaves = Iterables.getLast(lists).elements();
    }
    Column values = leaves.nulls() == null ? leaves : withoutNulls(leaves);
    Column stored = field.holdsUnsigned() ? UnsignedBits.of(values) : values;
    if (lists.isEmpty()) {
      encode(stored, column.size(), null, levels(column));
    } else {
      Levels levels = Levels.of(lists);
      encode(stored, levels.size(), levels.repetitions(), levels.definitions());
    }
  }

  /** Each of the {@code rows} is one of the column's {@linkplain Levels entries}. */
  private void encode(
      Column values, int rows, int @Nullable [] repetitions, int @Nullable [] levels)
      throws IOException {
    int present = 2 * field.type().depth() + 1;
    dictionary = metadata.type == Type.BOOLEAN ? null : ChunkDictionary.of(values);
    Column distinct = dictionary == null ? values : dictionary.words();
    metadata.setNum_values(rows);
    // Bounds of unsigned integers would have to be in their own order.
    metadata.setStatistics(
        field.holdsUnsigned()
            ? new Statistics().setNull_count(rows - values.size())
            : ChunkStatistics.of(metadata.type, values, distinct, rows - values.size()));
    if (dictionary != null) {
      addDictionary(dictionary.words());
    }
    long rowBytes = 1 + PlainEncoding.maxBytes(values, 0, values.size()) / rows;
    int pageRows =
        dictionary != null
            ? PAGE_ROWS
            : (int) Longs.constrainToRange(PAGE_BYTES / rowBytes, 1, PAGE_ROWS);
    for (int from = 0, to = 0, firstValue = 0; from < rows; from = to) {
      to = Math.min(rows, from + pageRows);
      while (repetitions != null && to < rows && repetitions[to] > 0) {
        to++;
      }
      int count =
          levels == null
              ? to - from
              : (int) Arrays.stream(levels, from, to).filter(level -> level == present).count();
      ByteBuffer page =
          newPage(
              2L * RunLengths.maxBytes(Integer.SIZE, to - from)
                  + PlainEncoding.maxBytes(values, firstValue, firstValue + count));
      if (repetitions != null) {
        putLevels(repetitions, field.type().depth(), from, to, page);
      }
      putLevels(levels, present, from, to, page);
      Encoding encoding = putValues(values, firstValue, firstValue + count, page);
      addPage(
          new PageHeader(PageType.DATA_PAGE, 0, 0)
              .setData_page_header(
                  new DataPageHeader(to - from, encoding, Encoding.RLE, Encoding.RLE)),
          page);
      firstValue += count;
    }
    dictionary = null;
  }

  /** Writes the pages, and returns the footer's entry for them. */
  ColumnMetaData appendTo(FileChannel out) throws IOException {
    // Until now the offset of the first data page was counted from the chunk's start.
    if (metadata.data_page_offset > 0) {
      metadata.setDictionary_page_offset(out.position());
    }
    metadata.data_page_offset += out.position();
    for (byte[] page : pages) {
      TableEncoder.write(out, page);
    }
    return metadata;
  }

  /** 1 for each row that has a value and 0 for each NULL, or null if all have values. */
  private static int @Nullable [] levels(Column column) {
    boolean[] nulls = column.nulls();
    if (nulls == null) {
      return null;
    }
    int[] levels = new int[column.size()];
    for (int row = 0; row < levels.length; row++) {
      levels[row] = nulls[row] ? 0 : 1;
    }
    return levels;
  }

  private static Column withoutNulls(Column column) {
    int[] rows = new int[column.size()];
    int count = 0;
    for (int row = 0; row < rows.length; row++) {
      rows[count] = row;
      count += column.isNull(row) ? 0 : 1;
    }
    return column.gather(rows, count);
  }

  private void addDictionary(Column words) throws IOException {
    ByteBuffer page = newPage(PlainEncoding.maxBytes(words, 0, words.size()));
    PlainEncoding.put(metadata.type, words, 0, words.size(), page);
    addPage(
        new PageHeader(PageType.DICTIONARY_PAGE, 0, 0)
            .setDictionary_page_header(new DictionaryPageHeader(words.size(), Encoding.PLAIN)),
        page);
    metadata.encodings.add(Encoding.RLE_DICTIONARY);
    metadata.data_page_offset = metadata.total_compressed_size;
  }

  private static ByteBuffer newPage(long bytes) {
    return ByteBuffer.wrap(PLAIN.atLeast(ColumnBuilder.checkedLength(bytes)))
        .order(ByteOrder.LITTLE_ENDIAN);
  }

  /** The levels start the page, after their own length. */
  private static void putLevels(
      int @Nullable [] levels, int max, int from, int to, ByteBuffer page) {
    int start = page.position();
    page.position(start + Integer.BYTES);
    if (levels == null) {
      RunLengths.repeat(1, to - from, 1, page);
    } else {
      RunLengths.encode(levels, from, to, Levels.bitsFor(max), page);
    }
    page.putInt(start, page.position() - start - Integer.BYTES);
  }

  private Encoding putValues(Column values, int from, int to, ByteBuffer page) {
    if (dictionary == null) {
      PlainEncoding.put(metadata.type, values, from, to, page);
      return Encoding.PLAIN;
    }
    page.put((byte) dictionary.bits());
    RunLengths.encode(dictionary.indexes(), from, to, dictionary.bits(), page);
    return Encoding.RLE_DICTIONARY;
  }

  @SuppressWarnings("ByteBufferBackingArray") // The buffer wraps a whole array.
  private void addPage(PageHeader header, ByteBuffer page) throws IOException {
    byte[] packed = PACKED.atLeast(ParquetCodecs.maxPackedBytes(page.position()));
    int length = ParquetCodecs.pack(metadata.codec, page.array(), page.position(), packed);
    header
        .setUncompressed_page_size(page.position())
        .setCompressed_page_size(length)
        .setCrc(PageDecoder.checksum(packed, 0, length));
    ByteArrayOutputStream head = new ByteArrayOutputStream();
    Util.writePageHeader(header, head);
    byte[] whole = Arrays.copyOf(head.toByteArray(), head.size() + length);
    System.arraycopy(packed, 0, whole, head.size(), length);
    pages.add(whole);
    metadata.total_uncompressed_size += head.size() + page.position();
    metadata.total_compressed_size += whole.length;
  }
}
