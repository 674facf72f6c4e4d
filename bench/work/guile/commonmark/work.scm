(define-module (work)
  #:use-module (commonmark)
  #:export (work))

(define text
  "# A title\n\nSome *emphasis*, **more**, `code` and a [link](/there).\n\n- one\n- two\n  > quoted\n\n    code\n\n")

(define (work)
  (apply + (map (lambda (_) (length (commonmark->sxml text))) (iota 500))))
