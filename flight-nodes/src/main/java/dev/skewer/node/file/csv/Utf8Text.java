package dev.skewer.node.file.csv;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.base.Utf8;
import com.google.common.io.CharSource;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Brings text in any encoding to UTF-8, which the parser works on. */
final class Utf8Text {
  private static final Charset WESTERN = Charset.forName("windows-1252");

  /** What Western text holds, less the letters whose bytes are common ones of other code pages. */
  private static final CharMatcher PLAUSIBLE =
      CharMatcher.ascii()
          .or(
              CharMatcher.anyOf(
                  "àáâãäåçèéêëíîïñòóôõöøúûüßÀÁÂÃÄÅÇÈÉÊÍÑÓÔÖØÚÜ°±µ²×·«»©®§€‘’“”–—…\u00a0"));

  private static final Pattern OTHER_SCRIPT = Pattern.compile("[^\\x00-\\x7f]{3}");

  private Utf8Text() {}

  static Charset charset(String name) {
    try {
      return Charset.forName(
          name.replaceAll("(?i)^latin-", "latin")
              .replaceAll("(?i)-sig$", "")
              .replaceAll("(?i)^mac[-_]?roman$", "x-MacRoman"));
    } catch (IllegalArgumentException e) {
      throw new SkewerException(
          SqlState.BAD_ARGUMENT,
          "there is no encoding '" + name + "'; try UTF-8, UTF-16 or windows-1252",
          e);
    }
  }

  /** The length of UTF-8's byte-order mark if the stream starts with one, and otherwise 0. */
  static int markBytes(InputStream in) throws IOException {
    in.mark(3);
    boolean marked = HexFormat.of().formatHex(in.readNBytes(3)).equals("efbbbf");
    in.reset();
    return marked ? 3 : 0;
  }

  /**
   * The stream as UTF-8 without a byte-order mark. A mark counts for more than {@code declared}.
   */
  static InputStream of(InputStream in, @Nullable Charset declared) throws IOException {
    in.mark(4);
    String head = HexFormat.of().formatHex(in.readNBytes(4));
    in.reset();
    Charset charset = declared == null ? UTF_8 : declared;
    if (head.startsWith("efbbbf")) {
      in.skipNBytes(3);
      return in;
    } else if (head.matches("fffe0000|0000feff")) {
      charset = Charset.forName("UTF-32");
    } else if (head.matches("(fffe|feff).*")) {
      charset = StandardCharsets.UTF_16;
    } else if (head.matches("..00..00|00..00..")
        && (declared == null || declared.equals(StandardCharsets.UTF_16))) {
      charset = head.startsWith("00") ? StandardCharsets.UTF_16BE : StandardCharsets.UTF_16LE;
    }
    if (charset.equals(UTF_8)) {
      return in;
    }
    String name = charset.name();
    Reader reader = new InputStreamReader(in, charset.newDecoder());
    return new FilterInputStream(
        new CharSource() {
          @Override
          public Reader openStream() {
            return reader;
          }
        }.asByteSource(UTF_8).openStream()) {
      @Override
      public int read(byte[] bytes, int from, int length) throws IOException {
        try {
          return in.read(bytes, from, length);
        } catch (CharacterCodingException e) {
          throw new SkewerException(
              SqlState.BAD_FILE, "the text is not valid " + name + "; set the option encoding", e);
        }
      }
    };
  }

  /**
   * Reads UTF-8 or, if the bytes are not that and {@code guess} is set, what is plainly Western
   * text.
   */
  static String decode(byte[] bytes, int from, int to, boolean guess) {
    if (Utf8.isWellFormed(bytes, from, to - from)) {
      return new String(bytes, from, to - from, UTF_8);
    }
    String text = new String(bytes, from, to - from, WESTERN);
    if (!guess || !PLAUSIBLE.matchesAllOf(text) || OTHER_SCRIPT.matcher(text).find()) {
      throw DataFile.damaged(
          "'"
              + Ascii.truncate(new String(bytes, from, to - from, UTF_8), 80, "...")
              + "' is not UTF-8; name the file's code page, as in encoding => 'windows-1252'");
    }
    return text;
  }
}
