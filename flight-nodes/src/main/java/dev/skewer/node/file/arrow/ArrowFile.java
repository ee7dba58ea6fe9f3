package dev.skewer.node.file.arrow;

import com.google.common.base.Utf8;
import com.google.common.io.Closer;
import dev.skewer.node.data.arrow.ArrowMemory;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.read.TypedFile;
import dev.skewer.node.runtime.Progress;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.sql.Time;
import java.sql.Timestamp;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.arrow.compression.CommonsCompressionFactory;
import org.apache.arrow.flatbuf.Binary;
import org.apache.arrow.flatbuf.BinaryView;
import org.apache.arrow.flatbuf.Bool;
import org.apache.arrow.flatbuf.FixedSizeBinary;
import org.apache.arrow.flatbuf.LargeBinary;
import org.apache.arrow.flatbuf.LargeUtf8;
import org.apache.arrow.flatbuf.Null;
import org.apache.arrow.flatbuf.Utf8View;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.BaseFixedWidthVector;
import org.apache.arrow.vector.BaseIntVector;
import org.apache.arrow.vector.DateDayVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.FloatingPointVector;
import org.apache.arrow.vector.UInt8Vector;
import org.apache.arrow.vector.VariableWidthFieldVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.dictionary.Dictionary;
import org.apache.arrow.vector.ipc.ArrowFileReader;
import org.apache.arrow.vector.ipc.ArrowReader;
import org.apache.arrow.vector.ipc.ArrowStreamReader;
import org.apache.arrow.vector.types.FloatingPointPrecision;
import org.apache.arrow.vector.types.TimeUnit;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.jspecify.annotations.Nullable;

/** Arrow IPC, as a file (Feather 2) or a stream. */
public final class ArrowFile extends TypedFile {
  public ArrowFile(DataFile file) throws IOException {
    super(file);
    try (Closer closer = Closer.create()) {
      ArrowReader reader = open(closer);
      for (FieldVector vector : reader.getVectorSchemaRoot().getFieldVectors()) {
        ArrowType type = values(reader, vector).getField().getType();
        declare(vector.getName(), sqlType(type), type.toString());
      }
    }
  }

  private ArrowReader open(Closer closer) throws IOException {
    FileChannel channel = closer.register(FileChannel.open(file.guarded()));
    ByteBuffer start = ByteBuffer.allocate(8).order(ByteOrder.LITTLE_ENDIAN);
    channel.read(start, 0);
    boolean stream = start.get(0) != 'A';
    BufferAllocator allocator =
        ArrowMemory.allocator().newChildAllocator(name(), 0, 2L * Limits.CHUNK_BYTES);
    if (stream) {
      Limits.check(start.getInt(4), Limits.HEADER_BYTES, "bytes in the header");
    }
    ArrowReader reader =
        stream
            ? new ArrowStreamReader(channel, allocator, CommonsCompressionFactory.INSTANCE)
            : new ArrowFileReader(channel, allocator, CommonsCompressionFactory.INSTANCE);
    closer.register(
        () -> {
          reader.close();
          // After a batch that was cut short Arrow keeps a buffer, and closing would throw.
          if (allocator.getAllocatedMemory() == 0) {
            allocator.close();
          }
        });
    return reader;
  }

  /** The vector itself or, if it holds indexes, its dictionary. */
  private static FieldVector values(ArrowReader reader, FieldVector vector) throws IOException {
    Dictionary dictionary =
        vector.getField().getDictionary() == null
            ? null
            : reader.getDictionaryVectors().get(vector.getField().getDictionary().getId());
    return dictionary == null ? vector : dictionary.getVector();
  }

  private static @Nullable ColumnType sqlType(ArrowType type) {
    if (type instanceof ArrowType.Int integer) {
      return Element.bigEndian(
              integer.getIsSigned() ? Element.Kind.SIGNED : Element.Kind.UNSIGNED,
              integer.getBitWidth() / 8)
          .type();
    } else if (type instanceof ArrowType.FloatingPoint floating) {
      return floating.getPrecision() == FloatingPointPrecision.DOUBLE
          ? ColumnType.DOUBLE
          : ColumnType.of(ColumnType.Kind.REAL);
    } else if (type instanceof ArrowType.Decimal decimal) {
      return decimal.getPrecision() > ColumnType.MAX_DECIMAL_DIGITS
              || decimal.getScale() < 0
              || decimal.getBitWidth() < 128
          ? null
          : ColumnType.decimal(decimal.getPrecision(), decimal.getScale());
    }
    return switch (type.getTypeID()) {
      case Bool -> ColumnType.BOOLEAN;
      case Utf8, LargeUtf8, Utf8View, Null -> ColumnType.VARCHAR;
      case Binary, LargeBinary, BinaryView, FixedSizeBinary ->
          ColumnType.of(ColumnType.Kind.VARBINARY);
      case Date -> ColumnType.DATE;
      case Time -> ColumnType.of(ColumnType.Kind.TIME);
      case Timestamp -> ColumnType.TIMESTAMP;
      default -> null;
    };
  }

  @Override
  public double estimatedRows() {
    return (double) file.size() / (8.0 * Math.max(1, columnNames().size()));
  }

  @Override
  protected BatchStream scan(List<Integer> columns, Ranges ranges) {
    Closer closer = Closer.create();
    Progress progress = file.scope().query().progress();
    progress.expect(file.size());
    return file.stream(
        closer,
        () -> {
          ArrowReader reader = open(closer);
          VectorSchemaRoot root = reader.getVectorSchemaRoot();
          AtomicInteger done = new AtomicInteger();
          return () -> {
            while (done.get() == root.getRowCount()) {
              long before = reader.bytesRead();
              if (!file.attempt(reader::loadNextBatch)) {
                return null;
              }
              progress.advance(reader.bytesRead() - before);
              done.set(0);
            }
            int size = Math.min(Batch.LARGE_ROWS, root.getRowCount() - done.get());
            int first = done.getAndAdd(size);
            List<Column> decoded = new ArrayList<>();
            for (int column : columns) {
              FieldVector vector = root.getVector(column);
              decoded.add(
                  decode(
                      vector,
                      file.attempt(() -> values(reader, vector)),
                      type(column),
                      first,
                      size));
            }
            return new Batch(size, decoded);
          };
        });
  }

  private static Column decode(
      FieldVector vector, FieldVector values, ColumnType type, int first, int size) {
    ColumnBuilder column = new ColumnBuilder(type, size);
    boolean indexed = vector.getField().getDictionary() != null;
    for (int row = first; row < first + size; row++) {
      int at =
          indexed && !vector.isNull(row)
              ? Objects.checkIndex(
                  (int) ((BaseIntVector) vector).getValueAsLong(row), values.getValueCount())
              : row;
      if (vector.isNull(row) || values.isNull(at)) {
        column.addNull();
      } else {
        add(column, type, values, at);
      }
    }
    return column.build();
  }

  private static void add(ColumnBuilder column, ColumnType type, FieldVector values, int at) {
    if (values instanceof UInt8Vector unsigned) {
      Values.add(column, type, new BigDecimal(Long.toUnsignedString(unsigned.get(at))));
    } else if (values instanceof BaseIntVector integers) {
      column.addLong(integers.getValueAsLong(at));
    } else if (values instanceof FloatingPointVector floats) {
      column.addDouble(floats.getValueAsDouble(at));
    } else if (values instanceof VariableWidthFieldVector bytes) {
      column.addBytes(bytes.get(at));
    } else if (type.isInstant() || type.kind() == ColumnType.Kind.TIME) {
      long count =
          ((BaseFixedWidthVector) values).getTypeWidth() == 4
              ? values.getDataBuffer().getInt(4L * at)
              : values.getDataBuffer().getLong(8L * at);
      ArrowType stored = values.getField().getType();
      if (stored instanceof ArrowType.Timestamp stamp) {
        column.addLong(micros(count, stamp.getUnit()));
      } else if (stored instanceof ArrowType.Time time) {
        column.addLong(micros(count, time.getUnit()));
      } else {
        column.addLong(
            values instanceof DateDayVector
                ? count
                : Math.floorDiv(count, Values.MICROS_PER_DAY / 1000));
      }
    } else {
      Values.add(column, type, values.getObject(at));
    }
  }

  private static long micros(long count, TimeUnit unit) {
    return switch (unit) {
      case SECOND -> Math.multiplyExact(count, Values.MICROS_PER_SECOND);
      case MILLISECOND -> Math.multiplyExact(count, 1000);
      case MICROSECOND -> count;
      case NANOSECOND -> Math.floorDiv(count, 1000);
    };
  }
}
