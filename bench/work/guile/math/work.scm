(define-module (work)
  #:use-module (math primes)
  #:use-module (md5)
  #:export (work))

(define (work)
  (list (call-with-input-string (make-string 60000 #\a) md5)
        (length (filter prime? (iota 3000 1000000)))))
