<#-- ATTACH and DETACH. -->

<#-- The usual syntax error quotes the text at fault, which here might be a password. -->
Syntax Attach() :
{
    final SqlNode url;
    final SqlIdentifier name;
    final Map<String, SqlNode> named = new LinkedHashMap<String, SqlNode>();
}
{
    <ATTACH>
    try {
        url = Path() <AS> name = SimpleIdentifier() [ LOOKAHEAD(1) Options(named) ]
        {
            if (getToken(1).kind != EOF && getToken(1).kind != SEMICOLON) {
                throw new ParseException();
            }
            return new Syntax.Attach(url, name, named);
        }
    } catch (ParseException e) {
        throw dev.skewer.node.error.SqlState.SYNTAX.error(
            "%s: syntax error; write ATTACH 'jdbc:...' AS name [WITH (option = 'value', ...)]",
            Positions.of(getPos()));
    }
}

Syntax Detach() :
{
    final SqlIdentifier name;
}
{
    <DETACH> name = SimpleIdentifier() { return new Syntax.Detach(name); }
}
