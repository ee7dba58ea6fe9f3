package dev.skewer.jdbc.wire;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.WireFormat;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.avatica.Meta;
import org.apache.calcite.avatica.proto.Common;
import org.apache.calcite.avatica.proto.Responses;
import org.jspecify.annotations.Nullable;

/**
 * Writes and reads a {@code FetchResponse} without protobuf's generated classes, whose four objects
 * for each value would be most of the cost of a large result. {@link WireValues} is the plain way,
 * and still serves for the rarer types.
 *
 * <pre>FetchResponse { Frame { offset, done, Row { ColumnValue { TypedValue } ... } ... } }</pre>
 */
public final class FetchedFrames {
  private static final int FRAME = Responses.FetchResponse.FRAME_FIELD_NUMBER;
  private static final int OFFSET = Common.Frame.OFFSET_FIELD_NUMBER;
  private static final int DONE = Common.Frame.DONE_FIELD_NUMBER;
  private static final int ROW = Common.Frame.ROWS_FIELD_NUMBER;
  private static final int COLUMN = Common.Row.VALUE_FIELD_NUMBER;
  private static final int SCALAR = Common.ColumnValue.SCALAR_VALUE_FIELD_NUMBER;
  private static final int TYPE = Common.TypedValue.TYPE_FIELD_NUMBER;
  private static final int TEXT = Common.TypedValue.STRING_VALUE_FIELD_NUMBER;
  private static final int NUMBER = Common.TypedValue.NUMBER_VALUE_FIELD_NUMBER;
  private static final int DOUBLE = Common.TypedValue.DOUBLE_VALUE_FIELD_NUMBER;

  /** A type's tag and code take a byte each. */
  private static final int TYPE_BYTES = 2;

  private FetchedFrames() {}

  public static Envelope write(Meta.Frame frame) {
    ByteString.Output body = ByteString.newOutput(1 << 16);
    ByteString.Output head = ByteString.newOutput();
    try {
      CodedOutputStream out = CodedOutputStream.newInstance(body);
      out.writeUInt64(OFFSET, frame.offset);
      out.writeBool(DONE, frame.done);
      for (Object row : frame.rows) {
        writeRow((Object[]) row, out);
      }
      out.flush();
      CodedOutputStream start = CodedOutputStream.newInstance(head);
      begin(FRAME, body.size(), start);
      start.flush();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return new Envelope("Responses$FetchResponse", head.toByteString().concat(body.toByteString()));
  }

  private static void writeRow(@Nullable Object[] row, CodedOutputStream out) throws IOException {
    int[] sizes = new int[row.length];
    int total = 0;
    for (int i = 0; i < row.length; i++) {
      if (row[i] instanceof List) {
        total += nested(WireValues.encodeColumn(row[i]).getSerializedSize());
      } else {
        sizes[i] = size(row[i]);
        total += nested(nested(sizes[i]));
      }
    }
    begin(ROW, total, out);
    for (int i = 0; i < row.length; i++) {
      if (row[i] instanceof List) {
        out.writeMessage(COLUMN, WireValues.encodeColumn(row[i]));
      } else {
        begin(COLUMN, nested(sizes[i]), out);
        begin(SCALAR, sizes[i], out);
        writeValue(row[i], out);
      }
    }
  }

  private static int size(@Nullable Object value) {
    if (value instanceof Double) {
      return TYPE_BYTES + CodedOutputStream.computeDoubleSize(DOUBLE, 0);
    } else if (value instanceof Long || value instanceof Integer) {
      return TYPE_BYTES + CodedOutputStream.computeSInt64Size(NUMBER, ((Number) value).longValue());
    } else if (value instanceof String text) {
      return TYPE_BYTES + CodedOutputStream.computeStringSize(TEXT, text);
    }
    return WireValues.encode(value).getSerializedSize();
  }

  private static void writeValue(@Nullable Object value, CodedOutputStream out) throws IOException {
    if (value instanceof Double number) {
      out.writeEnum(TYPE, Common.Rep.DOUBLE_VALUE);
      out.writeDouble(DOUBLE, number);
    } else if (value instanceof Long || value instanceof Integer) {
      out.writeEnum(TYPE, value instanceof Long ? Common.Rep.LONG_VALUE : Common.Rep.INTEGER_VALUE);
      out.writeSInt64(NUMBER, ((Number) value).longValue());
    } else if (value instanceof String text) {
      out.writeEnum(TYPE, Common.Rep.STRING_VALUE);
      out.writeString(TEXT, text);
    } else {
      WireValues.encode(value).writeTo(out);
    }
  }

  private static void begin(int field, int size, CodedOutputStream out) throws IOException {
    out.writeTag(field, WireFormat.WIRETYPE_LENGTH_DELIMITED);
    out.writeUInt32NoTag(size);
  }

  /** The size of a message with its tag and length. */
  private static int nested(int size) {
    return 1 + CodedOutputStream.computeUInt32SizeNoTag(size) + size;
  }

  public static Meta.Frame read(ByteString response) throws IOException {
    CodedInputStream in = response.newCodedInput();
    enter(FRAME, in);
    long offset = 0;
    boolean done = false;
    List<Object> rows = new ArrayList<>();
    List<@Nullable Object> row = new ArrayList<>();
    for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
      switch (WireFormat.getTagFieldNumber(tag)) {
        case OFFSET -> offset = in.readUInt64();
        case DONE -> done = in.readBool();
        case ROW -> {
          int outer = in.pushLimit(in.readRawVarint32());
          row.clear();
          while (!in.isAtEnd()) {
            row.add(readValue(in, response));
          }
          rows.add(row.toArray());
          in.popLimit(outer);
        }
        default -> in.skipField(tag);
      }
    }
    return new Meta.Frame(offset, done, rows);
  }

  private static @Nullable Object readValue(CodedInputStream in, ByteString response)
      throws IOException {
    int outer = enter(COLUMN, in);
    int start = in.getTotalBytesRead();
    int end = start + in.getBytesUntilLimit();
    boolean scalar = nextField(in) == SCALAR && in.readRawVarint32() > 0;
    int type = scalar && nextField(in) == TYPE ? in.readEnum() : -1;
    int field = type < 0 ? 0 : nextField(in);
    Object value;
    if (type == Common.Rep.DOUBLE_VALUE && field == DOUBLE) {
      value = in.readDouble();
    } else if (type == Common.Rep.LONG_VALUE && field == NUMBER) {
      value = in.readSInt64();
    } else if (type == Common.Rep.INTEGER_VALUE && field == NUMBER) {
      value = (int) in.readSInt64();
    } else if (type == Common.Rep.STRING_VALUE && field == TEXT) {
      value = in.readString();
    } else {
      value = WireValues.decodeColumn(Common.ColumnValue.parseFrom(response.substring(start, end)));
    }
    in.skipRawBytes(in.getBytesUntilLimit());
    in.popLimit(outer);
    return value;
  }

  private static int nextField(CodedInputStream in) throws IOException {
    return WireFormat.getTagFieldNumber(in.readTag());
  }

  /** Steps into the next message, and returns the limit of the one around it. */
  private static int enter(int field, CodedInputStream in) throws IOException {
    if (nextField(in) != field) {
      throw new IOException("expected field " + field + " of a frame");
    }
    return in.pushLimit(in.readRawVarint32());
  }
}
