package dev.skewer.node.file.fits;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Preconditions;
import com.google.common.base.Strings;
import com.google.common.base.Suppliers;
import com.google.common.io.ByteStreams;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Packing;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.ScratchBytes;
import dev.skewer.node.file.read.TypedFile;
import dev.skewer.node.file.split.ReadAhead;
import dev.skewer.node.file.split.SplitFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import uk.ac.starlink.fits.FitsHeader;

/**
 * A FITS table, binary or ASCII. Rows have one width, so blocks of them are decoded independently.
 */
final class FitsTable extends TypedFile {
  private static final Pattern BINARY_FORM = Pattern.compile("\\s*(\\d{0,9})([LXBIJKAEDCMPQ]).*");
  private static final Pattern ASCII_FORM =
      Pattern.compile("\\s*([AIFED])(\\d{1,9})(?:\\.(\\d{1,2}))?\\s*");
  private static final int BLOCK_BYTES = 1 << 20;
  private static final int SPLIT_BYTES = 2 << 20;
  private static final ScratchBytes SPAN = new ScratchBytes();

  private interface Decoder {
    Column decode(ByteBuffer rows, int count);
  }

  private final long offset;
  private final int rowBytes;
  private final long rows;
  private final Map<Integer, Decoder> decoders = new HashMap<>();

  FitsTable(DataFile file, FitsHeader header, long offset) throws IOException {
    super(file);
    this.offset = offset;
    rowBytes =
        Limits.check(header.getRequiredLongValue("NAXIS1"), Limits.ROW_BYTES, "bytes in a row");
    rows = header.getRequiredLongValue("NAXIS2");
    boolean ascii = header.getRequiredStringValue("XTENSION").strip().equals("TABLE");
    long used = 0;
    for (int n = 1; n <= header.getRequiredIntValue("TFIELDS"); n++) {
      String written = header.getRequiredStringValue("TFORM" + n);
      Matcher form = (ascii ? ASCII_FORM : BINARY_FORM).matcher(written);
      Preconditions.checkArgument(form.matches(), "TFORM%s is %s", n, written);
      String name = Strings.nullToEmpty(header.getStringValue("TTYPE" + n));
      if (ascii) {
        addAscii(header, n, name, form);
      } else {
        used += addBinary(header, n, name, form, (int) used);
      }
    }
    if (rowBytes == 0 || (!ascii && used != rowBytes)) {
      throw DataFile.damaged(
          "the header is damaged: its columns take " + used + " bytes, but a row has " + rowBytes);
    }
  }

  /** Returns the column's width in bytes. */
  private long addBinary(FitsHeader header, int n, String name, Matcher form, int start) {
    int repeat = form.group(1).isEmpty() ? 1 : Integer.parseInt(form.group(1));
    char code = form.group(2).charAt(0);
    int size =
        switch (code) {
          case 'I' -> 2;
          case 'J', 'E' -> 4;
          case 'K', 'D', 'C', 'P' -> 8;
          case 'M', 'Q' -> 16;
          default -> 1;
        };
    boolean shaped = Strings.nullToEmpty(header.getStringValue("TDIM" + n)).contains(",");
    if (code == 'A' ? shaped : repeat != 1 || "CMPQ".indexOf(code) >= 0) {
      declare(name, null, "a vector or complex (" + form.group().strip() + ")");
    } else if (code == 'L' || code == 'X') {
      declare(name, ColumnType.BOOLEAN, "");
      decoders.put(
          n - 1,
          each(
              ColumnType.BOOLEAN,
              start,
              (bytes, at) ->
                  code == 'X' ? Optional.of(bytes.get(at) < 0) : logical(bytes.get(at))));
    } else {
      Element element =
          switch (code) {
            case 'A' -> Element.bigEndian(Element.Kind.TEXT, repeat);
            case 'B' -> Element.bigEndian(Element.Kind.UNSIGNED, size);
            case 'E', 'D' -> Element.bigEndian(Element.Kind.FLOAT, size);
            default -> Element.bigEndian(Element.Kind.SIGNED, size);
          };
      Packing packing =
          new Packing(
              element,
              FitsFile.fills(header, "TNULL" + n, element),
              FitsFile.number(header, "TSCAL" + n, 1),
              FitsFile.number(header, "TZERO" + n, 0));
      declare(name, packing.type(), "");
      decoders.put(n - 1, (bytes, count) -> packing.decode(bytes, start, rowBytes, count));
    }
    return code == 'X' ? (repeat + 7) / 8 : (long) size * repeat;
  }

  private void addAscii(FitsHeader header, int n, String name, Matcher form) throws IOException {
    Element field = Element.bigEndian(Element.Kind.TEXT, Integer.parseInt(form.group(2)));
    int start = header.getRequiredIntValue("TBCOL" + n) - 1;
    Preconditions.checkArgument(
        start >= 0 && (long) start + field.size() <= rowBytes, "column %s lies outside the row", n);
    double scale = FitsFile.number(header, "TSCAL" + n, 1).doubleValue();
    double zero = FitsFile.number(header, "TZERO" + n, 0).doubleValue();
    String missing = Strings.nullToEmpty(header.getStringValue("TNULL" + n)).strip();
    boolean whole = form.group(1).equals("I") && scale == 1 && zero == 0;
    ColumnType number = whole ? ColumnType.BIGINT : ColumnType.DOUBLE;
    ColumnType type = form.group(1).equals("A") ? ColumnType.VARCHAR : number;
    double impliedPoint = form.group(3) == null ? 1 : Math.pow(10, Integer.parseInt(form.group(3)));
    declare(name, type, "");
    Function<String, Object> parse =
        text ->
            type.isFloating()
                ? (Double) ValueText.parse(text.replace('D', 'E'), type)
                        / (text.contains(".") ? 1 : impliedPoint)
                        * scale
                    + zero
                : ValueText.parse(text, type);
    Predicate<String> present = text -> !text.isBlank() && !text.strip().equals(missing);
    decoders.put(
        n - 1,
        each(
            type,
            start,
            (bytes, at) -> Optional.of(field.text(bytes, at)).filter(present).map(parse)));
  }

  private Decoder each(
      ColumnType type, int start, BiFunction<ByteBuffer, Integer, Optional<?>> value) {
    return (bytes, count) -> {
      ColumnBuilder column = new ColumnBuilder(type, count);
      for (int row = 0; row < count; row++) {
        Values.add(column, type, value.apply(bytes, start + row * rowBytes).orElse(null));
      }
      return column.build();
    };
  }

  @Override
  public double estimatedRows() {
    return (double) rows;
  }

  @Override
  protected Optional<SplitFile> ownSplits() {
    if (file.attempt(file::isGzipped)) {
      return Optional.empty();
    }
    int splitRows = Math.min(Split.rowsFor(rowBytes), SPLIT_BYTES / rowBytes + 1);
    Split.Bounds unknown = Split.Bounds.unknown(columnNames().size());
    List<Split> splits = new ArrayList<>();
    for (long first = 0; first < rows; first += splitRows) {
      int count = (int) Math.min(splitRows, rows - first);
      splits.add(new Split(0, count, (long) count * rowBytes, unknown));
    }
    return Optional.of(
        new SplitFile() {
          @Override
          public List<Split> splits() {
            return splits;
          }

          @Override
          public Batch read(
              int split,
              List<Integer> columns,
              List<ColumnType> types,
              int @Nullable [] picked,
              LongConsumer bytesRead) {
            int count = picked == null ? splits.get(split).rows() : picked.length;
            long start = offset + (long) split * splitRows * rowBytes;
            Supplier<byte[]> block =
                Suppliers.memoize(
                    () ->
                        content.use(
                            file,
                            bytesRead,
                            reader ->
                                picked == null
                                    ? reader.read(start, count * rowBytes)
                                    : readRows(reader, start, picked)));
            return new Batch(
                count,
                columns.size(),
                index -> file.attempt(() -> decode(columns.get(index), block.get(), count)));
          }
        });
  }

  /** The picked rows of the split at {@code start}, end to end. */
  private byte[] readRows(FileBytes.Reader reader, long start, int[] picked) throws IOException {
    int span = (picked[picked.length - 1] - picked[0] + 1) * rowBytes;
    byte[] all = SPAN.atLeast(span);
    reader.read(start + (long) picked[0] * rowBytes, all, span);
    byte[] block = new byte[ColumnBuilder.checkedLength((long) picked.length * rowBytes)];
    for (int i = 0; i < picked.length; i++) {
      System.arraycopy(all, (picked[i] - picked[0]) * rowBytes, block, i * rowBytes, rowBytes);
    }
    return block;
  }

  @Override
  protected BatchStream scan(List<Integer> columns, Ranges ranges) throws IOException {
    InputStream in = file.openWithProgress();
    return file.stream(
        in,
        () -> {
          ByteStreams.skipFully(in, offset);
          AtomicLong left = new AtomicLong(rows);
          return ReadAhead.batches(
              8L * BLOCK_BYTES,
              () -> {
                int count =
                    (int)
                        Math.min(
                            left.get(), Math.min(Batch.LARGE_ROWS, BLOCK_BYTES / rowBytes + 1));
                left.addAndGet(-count);
                byte[] block = new byte[count * rowBytes];
                ByteStreams.readFully(in, block);
                return count == 0
                    ? null
                    : () ->
                        List.of(
                            new Batch(
                                count,
                                columns.stream()
                                    .map(column -> decode(column, block, count))
                                    .toList()));
              });
        });
  }

  private Column decode(int column, byte[] block, int count) {
    try {
      return requireNonNull(decoders.get(column)).decode(ByteBuffer.wrap(block), count);
    } catch (SkewerException e) {
      throw e.at("column " + columnNames().get(column));
    }
  }

  private static Optional<Boolean> logical(byte letter) {
    return letter == 'T' || letter == 'F' ? Optional.of(letter == 'T') : Optional.empty();
  }
}
