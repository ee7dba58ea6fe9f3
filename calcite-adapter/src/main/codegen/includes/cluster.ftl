<#-- The statements that look after the cluster. Their words are read as names, so none is reserved. -->

<#-- ALTER CLUSTER DRAIN NODE west -->
Syntax AlterCluster() :
{
    final SqlParserPos position;
    final List<SqlIdentifier> words = new ArrayList<SqlIdentifier>();
    SqlIdentifier word;
    SqlNode node = null;
}
{
    <ALTER> SimpleIdentifier() { position = getPos(); }
    ( LOOKAHEAD(1) word = SimpleIdentifier() { words.add(word); } )*
    [ LOOKAHEAD(1) node = Path() ]
    { return alterCluster(words, node, position); }
}

<#-- ALTER ARRAY a SET (replicas = 2) -->
Syntax AlterArray() :
{
    final SqlIdentifier name;
    final Map<String, SqlNode> named = new LinkedHashMap<String, SqlNode>();
}
{
    <ALTER> ( <ARRAY> | <TABLE> ) name = CompoundIdentifier() <SET> Options(named)
    { return new Syntax.AlterArray(name, named); }
}

Syntax Backup() :
{
    final SqlNode folder;
}
{
    SimpleIdentifier() <TO> folder = Path() { return new Syntax.Backup(folder); }
}

Syntax Restore() :
{
    final SqlNode folder;
}
{
    SimpleIdentifier() <FROM> folder = Path() { return new Syntax.Restore(folder); }
}
