#lang racket/base
;; lispmux run server.rkt -- 8080, then edit `page` and use lispmux sync.

(require racket/tcp)

(define visits 0)

(define (page count)
  (format "Hello, visitor ~a\n" count))

(define (respond in out)
  (regexp-match #rx"\r\n\r\n" in)
  (set! visits (+ visits 1))
  (fprintf out "HTTP/1.0 200 OK\r\nContent-Type: text/plain; charset=utf-8\r\n\r\n~a" (page visits))
  (flush-output out))

(define (serve port)
  (define listener (tcp-listen port 16 #t "127.0.0.1"))
  (define-values (_address chosen _peer _peer-port) (tcp-addresses listener #t))
  (printf "Serving http://127.0.0.1:~a/\n" chosen)
  (flush-output)
  (let next ()
    (define-values (in out) (tcp-accept listener))
    (with-handlers ([exn:fail? (λ (raised) (eprintf "~a\n" (exn-message raised)))])
      (respond in out))
    (close-input-port in)
    (with-handlers ([exn:fail:network? void]) (close-output-port out))
    (next)))

(module+ main
  (define arguments (current-command-line-arguments))
  (serve (if (equal? arguments #()) 8080 (string->number (vector-ref arguments 0)))))
