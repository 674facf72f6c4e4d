(define-module (work)
  #:use-module (json)
  #:export (work))

(define (entry n)
  `(("id" . ,n) ("name" . "a name with \"quotes\"") ("price" . ,(* n 1.5)) ("tags" . #("one" "two" #t null))))

(define (work)
  (vector-length (json-string->scm (scm->json-string (list->vector (map entry (iota 3000)))))))
