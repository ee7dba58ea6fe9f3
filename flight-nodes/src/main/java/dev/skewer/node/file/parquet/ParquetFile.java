package dev.skewer.node.file.parquet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Preconditions;
import com.google.common.math.LongMath;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.read.TypedFile;
import dev.skewer.node.file.split.SplitFile;
import dev.skewer.node.file.split.SplitStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.math.RoundingMode;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongConsumer;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.Util;
import org.jspecify.annotations.Nullable;

/**
 * A Parquet file. Each row group is cut into splits of equal size, which share its statistics, and
 * each column of a split is decoded on its own.
 */
public final class ParquetFile extends TypedFile {
  static final byte[] MAGIC = "PAR1".getBytes(UTF_8);

  /** The footer's length and the magic number. */
  private static final int TAIL_BYTES = 8;

  private static final int MAX_FOOTER_BYTES = 1 << 28;
  private static final int MAX_SPLITS = 1 << 22;

  /** Where a split starts: the chunks of its row group, by leaf, and its first row in them. */
  private record Start(Map<Integer, ColumnChunk> chunks, long row) {}

  private final List<SchemaTree.Top> columns;
  private final List<Split> splits = new ArrayList<>();
  private final List<Start> starts = new ArrayList<>();
  private final long rows;

  private final SplitFile source =
      new SplitFile() {
        @Override
        public List<Split> splits() {
          return splits;
        }

        @Override
        public Batch read(
            int split,
            List<Integer> wanted,
            List<ColumnType> types,
            int @Nullable [] picked,
            LongConsumer bytesRead) {
          Start start = starts.get(split);
          int size = splits.get(split).rows();
          return new Batch(
              picked == null ? size : picked.length,
              wanted.size(),
              index -> {
                SchemaTree.Top column = columns.get(wanted.get(index));
                return content.use(
                    file.part("column " + column.element().name),
                    bytesRead,
                    reader ->
                        decode(requireNonNull(column.content()), start, size, picked, reader));
              });
        }
      };

  public ParquetFile(DataFile file) {
    super(file);
    FileMetaData footer = content.use(file, bytes -> {}, this::readFooter);
    columns = SchemaTree.columnsOf(footer.schema);
    declareColumns(new FooterNotes(footer));
    ChunkBounds bounds = new ChunkBounds(footer);
    long total = 0;
    for (int group = 0; group < footer.row_groups.size(); group++) {
      addSplits(group, footer.row_groups.get(group), bounds);
      total += footer.row_groups.get(group).num_rows;
    }
    rows = total;
  }

  private FileMetaData readFooter(FileBytes.Reader reader) throws IOException {
    long end = content.size() - TAIL_BYTES;
    byte[] tail = reader.read(Math.max(0, end), (int) Math.min(TAIL_BYTES, content.size()));
    if (end < MAGIC.length || !Arrays.equals(tail, 4, 8, MAGIC, 0, 4)) {
      throw DataFile.damaged("the file is truncated or damaged: it does not end as Parquet does");
    }
    int length = ByteBuffer.wrap(tail).order(ByteOrder.LITTLE_ENDIAN).getInt();
    Preconditions.checkArgument(length > 0 && length <= end, "its footer claims %s bytes", length);
    Limits.check(length, MAX_FOOTER_BYTES, "bytes in the footer");
    FileMetaData footer =
        Util.readFileMetaData(new ByteArrayInputStream(reader.read(end - length, length)), length);
    if (footer.isSetEncryption_algorithm()) {
      throw SqlState.NOT_SUPPORTED.error("encrypted Parquet is not supported");
    }
    return footer;
  }

  private void declareColumns(FooterNotes notes) {
    for (SchemaTree.Top column : columns) {
      NestedColumn values = column.content();
      if (values == null) {
        declareLacking(column.element().name, ParquetType.describe(column.element()));
      } else {
        ParquetColumn leaf = values.leaves().get(0);
        declare(
            column.element().name,
            values.type(),
            ColumnInfo.NONE.withUnsigned(leaf.type().isUnsignedLong(leaf.element())));
      }
    }
    notes.astropy().ifPresent(this::explain);
    notes.forEach(file, this::explain);
  }

  private static Column decode(
      NestedColumn column, Start start, int rows, int @Nullable [] picked, FileBytes.Reader reader)
      throws IOException {
    if (column instanceof NestedColumn.Leaf plain) {
      return requireNonNull(start.chunks.get(plain.leaf().leaf()))
          .read(reader, start.row, rows, picked);
    }
    Map<Integer, NestedColumn.Entries> entries = new HashMap<>();
    for (ParquetColumn leaf : column.leaves()) {
      entries.put(
          leaf.leaf(),
          requireNonNull(start.chunks.get(leaf.leaf())).entries(reader, start.row, rows));
    }
    Column all = column.column(entries, NestedColumn.Slots.ROWS);
    Preconditions.checkArgument(all.size() == rows, "its levels do not agree with its rows");
    return picked == null ? all : all.gather(picked, picked.length);
  }

  private void addSplits(int number, RowGroup group, ChunkBounds statistics) {
    Preconditions.checkArgument(group.num_rows >= 0, "a row group has %s rows", group.num_rows);
    if (group.num_rows == 0) {
      return;
    }
    Map<Integer, ColumnChunk> chunks = new HashMap<>();
    Split.Bounds bounds = Split.Bounds.unknown(columns.size());
    long storedBytes = 0;
    long rowBytes = 0;
    for (int index = 0; index < columns.size(); index++) {
      NestedColumn column = columns.get(index).content();
      for (ParquetColumn leaf : column == null ? List.<ParquetColumn>of() : column.leaves()) {
        ColumnMetaData chunk = chunkOf(leaf, group);
        chunks.put(leaf.leaf(), new ColumnChunk(leaf, chunk, content.size()));
        if (column instanceof NestedColumn.Leaf) {
          statistics.put(leaf, chunk, bounds, index);
        }
        storedBytes += chunk.total_compressed_size;
        rowBytes +=
            Math.max(
                Long.BYTES * (chunk.num_values / group.num_rows),
                chunk.total_uncompressed_size / group.num_rows);
      }
    }
    long count = LongMath.divide(group.num_rows, Split.rowsFor(rowBytes), RoundingMode.CEILING);
    Limits.check(LongMath.saturatedAdd(splits.size(), count), MAX_SPLITS, "splits");
    for (long part = 0; part < count; part++) {
      long first = group.num_rows * part / count;
      starts.add(new Start(chunks, first));
      splits.add(
          new Split(
              number,
              (int) (group.num_rows * (part + 1) / count - first),
              storedBytes / count,
              bounds));
    }
  }

  private static ColumnMetaData chunkOf(ParquetColumn column, RowGroup group) {
    if (group.columns.get(column.leaf()).isSetFile_path()) {
      throw SqlState.NOT_SUPPORTED.error("its rows lie in other files; name those files instead");
    }
    ColumnMetaData chunk = group.columns.get(column.leaf()).meta_data;
    Preconditions.checkArgument(
        chunk != null
            && (column.maxRepetition() > 0
                ? chunk.num_values >= group.num_rows
                : chunk.num_values == group.num_rows)
            && chunk.type == column.element().type,
        "a row group does not agree with the schema on column %s",
        column.name());
    return chunk;
  }

  @Override
  public double estimatedRows() {
    return (double) rows;
  }

  @Override
  public Optional<SplitFile> splits() {
    return Optional.of(source);
  }

  @Override
  protected BatchStream scan(List<Integer> wanted, Ranges ranges) {
    return SplitStream.of(file, source, wanted, types(wanted), ranges);
  }
}
