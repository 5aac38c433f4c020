name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    name: Tests on ${{ matrix.servers }}
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        servers: [embedded, apache-kafka]
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends prometheus
          python -m venv .venv
          .venv/bin/pip install --constraint constraints.txt --editable ".[local,dev]"
          .venv/bin/playwright install --with-deps chromium
      - name: Lint
        if: matrix.servers == 'embedded'
        run: |
          .venv/bin/ruff format --check
          .venv/bin/ruff check
          .venv/bin/mypy
          .venv/bin/lint-imports
      - name: Start Apache Kafka and PostgreSQL
        if: matrix.servers == 'apache-kafka'
        run: |
          deploy/new-passwords.sh
          . ./.env
          echo "::add-mask::$POSTGRES_PASSWORD"
          docker compose up --wait kafka postgres
          {
            echo "BASEPOINT_TEST_KAFKA_SERVERS=127.0.0.1:9092"
            echo "BASEPOINT_TEST_DATABASE_URL=postgresql://basepoint:$POSTGRES_PASSWORD@127.0.0.1:5432/basepoint"
          } >> "$GITHUB_ENV"
      - name: Test
        run: .venv/bin/pytest -m "not long"
      - name: Test what is slow by nature
        run: .venv/bin/pytest -m long

  compose:
    name: The image completes a run
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - name: Start everything
        run: |
          deploy/new-passwords.sh
          docker compose --profile simulator up --build --wait
      - name: Wait for a completed run, as the dashboards' role
        run: |
          query="SELECT run_id FROM api.runs WHERE status = 'completed'"
          for _ in $(seq 70); do
            docker compose exec -T postgres psql -At -U basepoint_dashboards -c "$query" basepoint | grep . && exit 0
            sleep 10
          done
          exit 1
      - name: Logs
        if: failure()
        run: docker compose --profile simulator logs --tail 100
