package dev.skewer.tests.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Strings;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** FITS images, ECSV, VOTable and sexagesimal angles. */
class AstronomyTest extends FileCase {
  private static final String FIELDS =
      "<VOTABLE><RESOURCE><TABLE><FIELD name='id' datatype='int'><VALUES null='-1'/></FIELD><FIELD name='s' datatype='char' arraysize='*'/>"
          + "<FIELD name='v' datatype='short' arraysize='2'/><FIELD name='x' datatype='double'/><DATA>";
  private static final String END = "</DATA></TABLE></RESOURCE></VOTABLE>";

  private static byte[] header(String... cards) {
    return Strings.padEnd(
            Arrays.stream(cards)
                    .map(
                        card ->
                            String.format(
                                "%-8s= %20s%50s",
                                card.substring(0, card.indexOf('=')),
                                card.substring(card.indexOf('=') + 1),
                                ""))
                    .collect(Collectors.joining())
                + "END",
            2880,
            ' ')
        .getBytes(UTF_8);
  }

  @Test
  void anImageIsAnArray() throws IOException {
    ByteBuffer image =
        ByteBuffer.allocate(5760)
            .put(
                header(
                    "SIMPLE=T",
                    "BITPIX=16",
                    "NAXIS=2",
                    "NAXIS1=3",
                    "NAXIS2=2",
                    "BZERO=32768",
                    "BLANK=5"));
    IntStream.of(-32768, 0, 32767, 5, 1, 2).forEach(value -> image.putShort((short) value));
    db.run("CREATE ARRAY image AS SELECT * FROM " + save("image.gz", gzip(image.array())));
    assertThat(db.sortedRows("SELECT y, x, value FROM image"))
        .containsExactly("1,1,0", "1,2,32768", "1,3,65535", "2,1,null", "2,2,32769", "2,3,32770");
    assertThat(
            db.error(
                "SELECT * FROM "
                    + save(
                        "huge.fits",
                        header(
                            "SIMPLE=T",
                            "BITPIX=8",
                            "NAXIS=2",
                            "NAXIS1=2000000000",
                            "NAXIS2=2000000000"))))
        .contains("truncated");
  }

  @Test
  void ecsvDeclaresItsTypes() throws IOException {
    assertThat(
            db.rows(
                "SELECT code || '!', NOT ok, x FROM "
                    + save(
                        "t.txt",
                        """
        # %ECSV 1.0
        # ---
        # datatype:
        # - {name: code, datatype: string}
        # - {name: ok, datatype: bool}
        # - {name: x, unit: m, datatype: float32}
        code ok x
        12 True 0.1
        "a b" False ""
        "" True nan
        """)))
        .containsExactly("12!,false,0.1", "a b!,true,null", "null,false,NaN");
  }

  @Test
  void voTablesInTextAndBinary() throws IOException {
    ByteBuffer rows =
        ByteBuffer.allocate(45)
            .put((byte) 0)
            .putInt(7)
            .putInt(3)
            .put("a&b".getBytes(UTF_8))
            .putInt(0)
            .putDouble(1.5)
            .put((byte) 0x10)
            .putInt(-1)
            .putInt(0)
            .putInt(0)
            .putDouble(9);
    for (String data :
        List.of(
            "<TABLEDATA><TR><TD>7</TD><TD>a&amp;b</TD><TD>1 2</TD><TD>1.5</TD></TR><TR><TD>-1</TD><TD/><TD/><TD/></TR></TABLEDATA>",
            "<BINARY2><STREAM encoding='base64'>\n"
                + Base64.getEncoder().encodeToString(rows.array())
                + "\n</STREAM></BINARY2>")) {
      String file = save("t.xml", "<?xml version='1.0'?>\n" + FIELDS + data + END);
      assertThat(db.rows("SELECT id, s, x FROM " + file))
          .containsExactly("7,a&b,1.5", "null,null,null");
      assertThat(db.row("SELECT cardinality(v) FROM " + file + " WHERE id = 7")).isEqualTo("2");
      save(
          "t.xml",
          FIELDS.replace(
                  "'short' arraysize='2'", data.contains("TD") ? "'char' arraysize='*'" : "'int'")
              + data
              + END);
      damage(folder.resolve("t.xml"), folder.resolve("t.xml"), Integer.MAX_VALUE);
    }
  }

  @Test
  void xmlReachesNoOtherFile() throws IOException {
    URI other = Files.writeString(folder.resolve("other.txt"), "private words").toUri();
    assertThat(
            db.error(
                "SELECT s FROM "
                    + save(
                        "entity.xml",
                        "<!DOCTYPE VOTABLE [<!ENTITY e SYSTEM '"
                            + other
                            + "'>]>"
                            + FIELDS
                            + "<TABLEDATA><TR><TD/><TD>&e;</TD><TD/><TD/></TR></TABLEDATA>"
                            + END)))
        .startsWith("22P04")
        .doesNotContain("private words");
    assertThat(
            db.error(
                "SELECT s FROM "
                    + save(
                        "link.xml",
                        FIELDS + "<BINARY><STREAM href='" + other + "'/></BINARY>" + END)))
        .contains("in the file itself");
    assertThat(
            db.row(
                "SELECT count(*) FROM "
                    + save(
                        "dtd.xml",
                        "<!DOCTYPE VOTABLE SYSTEM '"
                            + other
                            + "'>"
                            + FIELDS
                            + "<TABLEDATA/>"
                            + END)))
        .isEqualTo("0");
  }

  @Test
  void sexagesimalAngles() {
    assertThat(
            db.row(
                "SELECT parse_dec('-00:30:00'), parse_dec('+10°15''36\"'), parse_ra('12h30m'), parse_ra('01 00 36'), parse_ra('187.5'), parse_ra(NULL)"))
        .isEqualTo("-0.5,10.26,187.5,15.15,187.5,null");
    assertThat(db.error("SELECT parse_ra('25:00:00')")).contains("25:00:00");
    assertThat(db.error("SELECT parse_dec('10:61:00')")).contains("10:61:00");
  }
}
