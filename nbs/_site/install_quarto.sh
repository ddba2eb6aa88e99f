#!/usr/bin/env bash
# Installs Quarto from conda-forge inside the given virtual environment, unless there is one on the PATH.
set -euo pipefail
venv=$(cd "$1" && pwd)
prefix=$venv/quarto
PATH=$venv/bin:$PATH

if command -v quarto >/dev/null; then
  exit 0
fi
for name in micromamba mamba conda; do
  installer=$(command -v "$name") && break
done
if [ -z "$installer" ]; then
  echo "The site needs Quarto: get it from https://quarto.org/docs/get-started/, or install micromamba and try again." >&2
  exit 1
fi

packages=("quarto>=1.9")
command -v npm >/dev/null || packages+=(nodejs) # npm fetches KaTeX
echo "Installing Quarto in $prefix"
rm -rf "$prefix" # what an interrupted installation left
"$installer" create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "${packages[@]}"

# conda-forge's programs run only in their activated environment, so each gets a launcher.
for program in npm quarto; do
  [ -e "$prefix/bin/$program" ] || continue
  cat >"$venv/bin/$program" <<LAUNCHER
#!/usr/bin/env bash
export CONDA_PREFIX=$(printf %q "$prefix")
export PATH=\$CONDA_PREFIX/bin:\$PATH
for script in "\$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "\$script"; done
exec "\$CONDA_PREFIX/bin/$program" "\$@"
LAUNCHER
  chmod +x "$venv/bin/$program"
done
