;;; Reading forms with their positions.  A position is #(FILE LINE COLUMN), counted from 0 as Guile does.

(define-module (lispmux reading)
  #:use-module (ice-9 binary-ports)
  #:use-module (ice-9 format)
  #:use-module (ice-9 match)
  #:use-module (ice-9 rdelim)
  #:use-module (ice-9 textual-ports)
  #:use-module (lispmux private)
  #:use-module (system syntax)
  #:export (form-reader source->position on-load-path position-fields file-text))

(define (source->position source)
  "Convert the alist SOURCE, which may be #f."
  (and (pair? source)
       (assq-ref source 'line)
       (vector (assq-ref source 'filename) (assq-ref source 'line) (assq-ref source 'column))))

(define (form-position form)
  (and (syntax? form) (source->position (syntax-source form))))

(define (on-load-path name)
  "Return the absolute file that NAME leads to, or #f.  The load path may have `.' on it."
  (and=> (%search-load-path name) (lambda (file) (if (absolute-file-name? file) file (canonicalize-path file)))))

(define (position-fields position)
  (match position
    (#f '())
    (#(file line column)
     ;; Installed code names its files relative to the load path.
     `((file . ,(and (string? file) (or (on-load-path file) file)))
       (line . ,(1+ line))
       (column . ,(1+ (max column 0)))))))

(define (file-text file)
  "Decode FILE much as the daemon would, for when there is no request to ask it in."
  (let* ((mark (call-with-input-file file (lambda (port) (get-bytevector-n port 2)) #:binary #t))
         (wide? (member mark '(#vu8(255 254) #vu8(254 255))))
         (text (call-with-input-file file get-string-all
                 #:guess-encoding (not wide?) #:encoding (if wide? "UTF-16" "UTF-8"))))
    (if (string-index text #\return)
        (string-join (map (lambda (line) (if (string-suffix? "\r" line) (string-drop-right line 1) line))
                          (string-split text #\newline))
                     "\n")
        text)))

;;; Columns.  A port takes a tab to the next multiple of 8, and counts a few other characters oddly too.

(define odd-characters (char-set #\tab #\alarm #\backspace #\return))

(define (column-after character column)
  (case character
    ((#\tab) (+ column (- 8 (modulo column 8))))
    ((#\alarm) column)
    ((#\backspace) (max 0 (1- column)))
    ((#\return) 0)
    (else (1+ column))))

(define (column-corrector text first-line first-column)
  "Return a procedure that makes a position's column count code points, or #f if in TEXT they all do."
  (and (string-index text odd-characters)
       (let ((lines (list->vector (string-split text #\newline))))
         (lambda (position)
           (let* ((row (- (vector-ref position 1) first-line))
                  (line (vector-ref lines row))
                  (start (if (zero? row) first-column 0)))
             (when (string-index line odd-characters)
               (let next ((index 0) (column start))
                 (if (and (< column (vector-ref position 2)) (< index (string-length line)))
                     (next (1+ index) (column-after (string-ref line index) column))
                     (vector-set! position 2 (+ start index))))))))))

;;; Forms

(define (skip-blanks port)
  (let ((next (peek-char port)))
    (cond
     ((eof-object? next))
     ((memv next '(#\space #\newline #\tab #\page)) (read-char port) (skip-blanks port))
     ((eqv? next #\;) (read-line port) (skip-blanks port)))))

(define (reader-complaint key arguments port)
  "Return the message of an error in reading, without the position that Guile puts before it."
  (let ((prefix (simple-format #f "~a:~a:~a: " (or (port-filename port) "#<unknown port>")
                               (1+ (port-line port)) (1+ (port-column port)))))
    (match arguments
      ((_ (? string? message) (? list? irritants) . _)
       (apply format #f (if (string-prefix? prefix message) (string-drop message (string-length prefix)) message)
              irritants))
      (_ (simple-format #f "~a ~s" key arguments)))))

(define* (form-reader text #:key file (line 0) (column 0) (directives '()) on-start)
  "Return a thunk that gives the next form of TEXT paired with its position, or #f after the last.
ON-START is told where each is about to be read."
  (define port (open-input-string text))
  (define correct! (column-corrector text line column))
  (define (here)
    (let ((position (vector file (port-line port) (port-column port))))
      (when correct! (correct! position))
      position))
  (define (read-form start)
    (catch #t
      (lambda () ((or (fluid-ref current-reader) read-syntax) port))
      (lambda (key . arguments)
        (let ((message (reader-complaint key arguments port)))
          ;; An unfinished form is best shown by its beginning.
          (throw 'lispmux-error 'read-error message
                 (if (string-contains message "end of input") start (here)))))))
  (unless (null? directives)
    (unread-string (string-append (string-join directives) " #t ") port)
    (read port)
    (read-char port))
  (set-port-filename! port file)
  (set-port-line! port line)
  (set-port-column! port column)
  (lambda ()
    (skip-blanks port)
    (and (not (eof-object? (peek-char port)))
         (let* ((start (here))
                (form (begin (when on-start (on-start start)) (read-form start))))
           (when correct! (for-each-position correct! form))
           (and (not (eof-object? form))
                (cons form (or (form-position form) start)))))))
