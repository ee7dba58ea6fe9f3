package dev.skewer.node.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.node.data.shape.Shape;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The wire's names must outlive the names of the classes. */
class JsonTest {
  @Test
  void aRenamedRecordKeepsItsTag() {
    UnitMapping.Space space = new UnitMapping.Space(new Shape(List.of(), List.of()), List.of());

    assertThat(Json.write(new UnitMapping.ByTree(space, new int[0], new double[0])))
        .startsWith("{\"is\":\"BySplits\"");
  }

  @Test
  void aSideTravelsAsANumber() throws IOException {
    String text = "{\"side\":1,\"source\":{\"is\":\"Sample\",\"rows\":3},\"portions\":[]}";
    Intake.Feed feed = new Intake.Feed(Side.RIGHT, new Operator.Sample(3), List.of());

    assertThat(Json.write(feed)).isEqualTo(text);
    assertThat(Json.read(text, Intake.Feed.class)).isEqualTo(feed);
  }
}
