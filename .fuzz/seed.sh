#!/bin/sh
# Fills .fuzz/corpus/ with seeds. Run it from the project's root: .fuzz/seed.sh [FREGG]
set -eu
fregg=${1:-target/debug/fregg}
corpus=.fuzz/corpus
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
mkdir -p $corpus/hyb $corpus/kyx $corpus/rules $corpus/certificate

cp examples/*.hyb tests/suites/*.hyb tests/models/*.hyb $corpus/hyb
cat tests/suites/*.kyx | awk -v to=$corpus/kyx '/^ArchiveEntry/ { close(to "/" n); n++ } n { print > (to "/" n) }'
# Users may not reuse a built-in name, nor give a stage.
grep -h '^(rule.*)$' rules/*.rules | sed 's/^(rule #\?/(rule my-/' | split -l 4 - $corpus/rules/
echo '(define clamp (?a ?lo ?hi) (max ?lo (min ?hi ?a))) (rule r (clamp ?a ?a ?a) ?a)' > $corpus/rules/define

sed 's/9/7/g' .fuzz/false.kyx > "$scratch/true.kyx"
for name in a b c d e f g h; do
    "$fregg" prove "$scratch/true.kyx" --lemma $name --cert "$scratch/$name"
    { printf %s $name; cat "$scratch/$name"/*.cert; } > $corpus/certificate/$name
done
