# From the repository's root: docker build -f deploy/Dockerfile -t lurban .
FROM python:3.11-slim-bookworm

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 OPENBLAS_NUM_THREADS=1 \
    DJANGO_SETTINGS_MODULE=lurban.portal.settings LURBAN_HOME=/var/lib/lurban

# For names and comments in PDFs: Chinese, Japanese and Korean, and Thai with most other scripts.
RUN apt-get update && apt-get install -y --no-install-recommends fonts-noto-cjk fonts-noto-core \
    && rm -r /var/lib/apt/lists/*
COPY requirements.txt /src/
RUN pip install -r /src/requirements.txt
COPY pyproject.toml README.md /src/
COPY platform /src/platform
COPY workers /src/workers
RUN pip install --no-deps /src && rm -r /src \
    && useradd --system --uid 10001 --create-home --home-dir /var/lib/lurban lurban

USER lurban
WORKDIR /var/lib/lurban
# An embedded installation's data must outlast its container.
VOLUME /var/lib/lurban
EXPOSE 8000
# On its own the image is an embedded installation; compose.yaml gives each container its command.
CMD ["lurban", "serve", "--host", "0.0.0.0"]
