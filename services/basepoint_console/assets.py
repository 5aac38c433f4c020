"""The page, its modules and its styles. They hold no data, so they need no sign-in."""

from hashlib import sha256
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

_STATIC = Path(__file__).with_name("static")
_MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}
# A request chooses among these; it never names a path on disk.
_FILES = {
    file.relative_to(_STATIC).as_posix(): file
    for file in _STATIC.rglob("*")
    if file.suffix in _MEDIA_TYPES
}

router = APIRouter(include_in_schema=False)


@router.get("/")
def page(request: Request) -> Response:
    return asset(request, "index.html")


@router.get("/console/{name:path}")
def asset(request: Request, name: str) -> Response:
    if name not in _FILES:
        raise HTTPException(404, "the console has no such file")
    content = _FILES[name].read_bytes()
    headers = {"ETag": f'"{sha256(content).hexdigest()[:32]}"', "Cache-Control": "no-cache"}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[_FILES[name].suffix])
