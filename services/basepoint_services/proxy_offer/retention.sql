DELETE FROM proxy_offer.books USING cutoff
WHERE start < (SELECT max(start) FROM proxy_offer.books WHERE start < before);
INSERT INTO held SELECT book FROM proxy_offer.books;
